"""The JSON API."""

from portal.web.api import description, proofs, published, reference, submitting
from portal.web.api.operations import pages

__all__ = ["description", "pages", "proofs", "published", "reference", "submitting"]
