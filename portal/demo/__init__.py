"""The demo: invented data, a clock that can be moved, and a mailbox. Nothing else imports it."""
