"""The JSON API."""

from portal.web.api import description, proofs, published, submitting
from portal.web.api.operations import pages

__all__ = ["description", "pages", "proofs", "published", "submitting"]
