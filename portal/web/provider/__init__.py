"""The provider's desk."""

from portal.web.provider import colleagues, history, proofs, submitting
from portal.web.provider.blueprint import pages

__all__ = ["colleagues", "history", "pages", "proofs", "submitting"]
