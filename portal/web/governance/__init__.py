"""Notices, comments on them, and complaints."""

from portal.web.governance import complaints, notices
from portal.web.governance.blueprint import pages

__all__ = ["complaints", "notices", "pages"]
