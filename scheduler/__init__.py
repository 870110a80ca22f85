"""The APScheduler process: it does what is due, and delivers the outbox."""
