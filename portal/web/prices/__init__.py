"""Published prices, for subscribers and for everyone else who may see them."""

from portal.web.prices import published
from portal.web.prices.blueprint import pages

__all__ = ["pages", "published"]
