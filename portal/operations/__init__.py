"""Looking after an installation: making, upgrading, verifying, copying and moving it."""
