"""Published prices, for subscribers and for everyone else who may see them."""

from portal.web.prices import alerts, board, comparing, differentials, published, tracking
from portal.web.prices.blueprint import pages

__all__ = ["alerts", "board", "comparing", "differentials", "pages", "published", "tracking"]
