"""What outsiders can check: signed receipts and prices, and that a submission was counted."""
