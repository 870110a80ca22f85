"""The administrator's desk. It shows contributors by name, and never their IDs."""

from portal.web.administrator import (
    applications,
    board,
    contributors,
    entries,
    methodologies,
    outbox,
    people,
    products,
    referrals,
    schedules,
    windows,
)
from portal.web.administrator.blueprint import pages

__all__ = [
    "applications",
    "board",
    "contributors",
    "entries",
    "methodologies",
    "outbox",
    "pages",
    "people",
    "products",
    "referrals",
    "schedules",
    "windows",
]
