"""The quality differentials of a product, as they are published."""

from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy.orm import Session

from portal.methodology.steps.normalisation import Rows
from portal.models import Product, TableRuling
from portal.workflow.register import products
from portal.workflow.standing import differentials

COLUMNS = ("figure", "base", "from", "to", "per_unit")
_MOST = 60


class QualityTable(NamedTuple):
    starts_on: date
    rows: Rows
    unit: str
    is_in_force: bool
    ruling: TableRuling | None  # None: it is the methodology's own


def published_tables(db: Session, product: Product, now: datetime) -> list[QualityTable]:
    """Latest first: those that were accepted, and the one in force."""
    today = now.astimezone(product.zone).date()
    version = products.version_on(db, product.id, today)
    in_force = differentials.in_force(db, product, version.rules, today) if version else ()
    tables = [
        (ruling.starts_on, differentials.rows_of([ruling]), ruling)
        for ruling in differentials.accepted(db, product.id)[-_MOST:]
        if ruling.starts_on
    ]
    found = [
        QualityTable(day, rows, product.edition_for(day).price_unit, [*rows] == in_force, ruling)
        for day, rows, ruling in tables
    ]
    if in_force and not any(table.is_in_force for table in found):
        day = max(row["starts"] for row in in_force)
        found.append(QualityTable(day, in_force, product.edition_for(today).price_unit, True, None))
    return sorted(found, key=lambda table: table.starts_on, reverse=True)
