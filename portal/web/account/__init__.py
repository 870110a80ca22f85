"""Getting in, one's own account, and applying to contribute."""

from portal.web.account import applying, settings, signing_in, waiting
from portal.web.account.blueprint import pages

__all__ = ["applying", "pages", "settings", "signing_in", "waiting"]
