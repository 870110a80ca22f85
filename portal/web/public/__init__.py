"""The prices that anyone may read, without signing in."""

from portal.web.public.reading import pages

__all__ = ["pages"]
