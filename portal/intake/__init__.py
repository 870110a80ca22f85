"""Typed numbers and users' files in, validated values out. No Flask, SQL or clock.

`typed` reads a form's numbers. `reader.read_table` reads a file: `model` has what goes in and
comes out, and `questions` what it asks when a file can be read in more than one way.
"""
