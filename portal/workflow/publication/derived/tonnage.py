"""A product's total volume, exactly as far as its prices' explanations give it.

Nothing here reads a point. So no series, and no formula or average over one, can say more than
the disclosure limits have let through.
"""

from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy.orm import Session

from portal.models import Product, Publication, Status
from portal.workflow.publication.stored_explanations import explained
from portal.workflow.standing import prices


class Tonnage(NamedTuple):
    price: Publication
    total: Decimal | None  # None: it is withheld, or there were no volumes


def tonnages(
    db: Session, source: Product, now: datetime, first: date, last: date
) -> dict[date, Tonnage]:
    """Of each day that has a final price. Only that version has figures: a correction has none."""
    within = Publication.day.between(first, last), Publication.status == Status.FINAL
    finals = db.scalars(prices.versions(source.id, now).where(*within, prices.NOT_WITHDRAWN)).all()
    said = explained(db, finals)
    found = {}
    for final in finals:
        total = (said[final.id].figures or {}).get("total_volume")
        found[final.day] = Tonnage(final, Decimal(total) if total else None)
    return found
