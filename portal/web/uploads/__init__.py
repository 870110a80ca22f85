"""Deal lists, from providers and on their behalf."""

from portal.web.uploads import files, previewing
from portal.web.uploads.blueprint import pages

__all__ = ["files", "pages", "previewing"]
