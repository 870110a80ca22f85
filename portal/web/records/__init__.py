"""What all staff share: the audit log, workbooks, packs and second thoughts."""

from portal.web.records import correcting, files, late, log, reconsidering
from portal.web.records.blueprint import pages

__all__ = ["correcting", "files", "late", "log", "pages", "reconsidering"]
