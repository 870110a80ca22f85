"""The provider's desk."""

from portal.web.provider import history, submitting
from portal.web.provider.blueprint import pages

__all__ = ["history", "pages", "submitting"]
