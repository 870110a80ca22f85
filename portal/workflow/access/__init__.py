"""People's accounts, and how they get in."""
