"""When a publication is at risk, and a yearly review is due."""

from datetime import datetime, timedelta

from sqlalchemy import Select, select

from portal.models import Product, Window
from portal.models.windows import BEFORE_RELEASE

PUBLICATION_LEAD = timedelta(hours=2)
_REVIEW_LEAD = timedelta(days=30)


def at_risk(window: Window, now: datetime) -> bool:
    """From two hours before publication, or from half way between the close and it if later."""
    lead = min(PUBLICATION_LEAD, (window.publishes_at - window.closes_at) / 2)
    unreleased = window.stage in BEFORE_RELEASE and not window.product.practice
    return unreleased and now >= window.publishes_at - lead


def reviews_due(now: datetime) -> Select[Product]:
    soon = Product.review_due_on <= (now + _REVIEW_LEAD).date()
    return select(Product).where(Product.active, soon).order_by(Product.review_due_on, Product.id)
