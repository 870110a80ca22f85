"""Reading the audit chain: the log, and a price's audit pack."""
