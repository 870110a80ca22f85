"""The provider's desk."""

from portal.web.provider import colleagues, grid, history, practice, proofs, record, submitting
from portal.web.provider.blueprint import pages

__all__ = ["colleagues", "grid", "history", "pages", "practice", "proofs", "record", "submitting"]
