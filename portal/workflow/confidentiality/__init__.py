"""Checks that keep names and submitted figures out of text that others will read."""
