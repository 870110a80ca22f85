"""Typed numbers and users' files in, validated values out. No Flask, SQL or clock."""
