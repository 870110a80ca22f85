"""Notices, yearly reviews and complaints, and what waits for staff."""
