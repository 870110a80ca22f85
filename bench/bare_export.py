"""The audit log's rows, straight from a cursor into `csv`."""

import csv
import sqlite3
import sys
from tempfile import TemporaryFile

_ROWS = (
    "SELECT id, at, action, user_id, window_id, details, hash FROM audit_events ORDER BY id DESC"
)

with TemporaryFile("w", encoding="utf-8", newline="") as file:
    csv.writer(file).writerows(sqlite3.connect(sys.argv[1]).execute(_ROWS))
