"""A window's life. `table.py` says what may be done when, and `moving.py` does it."""

from portal.workflow.lifecycle.moving import require, require_of, start, take, take_if_allowed
from portal.workflow.lifecycle.offers import Offers
from portal.workflow.lifecycle.table import TABLE, WindowAct

__all__ = [
    "TABLE",
    "Offers",
    "WindowAct",
    "require",
    "require_of",
    "start",
    "take",
    "take_if_allowed",
]
