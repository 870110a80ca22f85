"""Deal lists. `drafts` holds a file, `preview` says what it would submit, and `sending` does that.

`cpcp replay` shares `fields`, so nothing is imported here: that would load the database's code.
"""
