"""API tokens: one's own, and for the administrator anybody's."""

from portal.web.tokens.managing import pages

__all__ = ["pages"]
