"""What all staff share: the audit log, workbooks, packs and second thoughts."""

from portal.web.records import files, log, reconsidering
from portal.web.records.blueprint import pages

__all__ = ["files", "log", "pages", "reconsidering"]
