"""The administrator's desk. It shows contributors by name, and never their IDs."""

from portal.web.administrator import (
    applications,
    board,
    calendar_changes,
    contributors,
    derived,
    entries,
    groups,
    methodologies,
    newcomers,
    outbox,
    people,
    product_changes,
    products,
    references,
    referrals,
    schedules,
    windows,
)
from portal.web.administrator.blueprint import pages

__all__ = [
    "applications",
    "board",
    "calendar_changes",
    "contributors",
    "derived",
    "entries",
    "groups",
    "methodologies",
    "newcomers",
    "outbox",
    "pages",
    "people",
    "product_changes",
    "products",
    "references",
    "referrals",
    "schedules",
    "windows",
]
