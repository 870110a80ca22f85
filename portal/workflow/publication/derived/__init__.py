"""Prices that are made from other prices."""
