"""Moving an agency's records in."""

from portal.web.imports import withdrawing
from portal.web.imports.moving_in import pages

__all__ = ["pages", "withdrawing"]
