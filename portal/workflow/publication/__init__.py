"""From an approved price to its readers: release, explanations and corrections."""
