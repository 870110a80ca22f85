"""The days on which a derived price waits for an input."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import Gap, Product


def latest_gaps(db: Session, product: Product, most: int) -> Sequence[Gap]:
    if not product.derived:
        return []
    own = select(Gap).where(Gap.product_id == product.id)
    return db.scalars(own.order_by(Gap.day.desc()).limit(most)).all()
