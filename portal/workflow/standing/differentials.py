"""The tables of quality differentials that assessors have accepted."""

from collections.abc import Iterable
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.methodology import Methodology
from portal.methodology.steps.normalisation import DIFFERENTIALS, Rows, bands_on
from portal.models import Product, TableRuling, Window


def accepted(db: Session, product_id: int) -> list[TableRuling]:
    """Oldest first. A ruling replaces earlier ones on its proposal, and for its first day."""
    own = select(TableRuling).where(TableRuling.product_id == product_id).order_by(TableRuling.id)
    by_proposal = {ruling.fitted_id: ruling for ruling in db.scalars(own)}
    in_order = sorted(by_proposal.values(), key=lambda ruling: ruling.id)
    by_day = {ruling.starts_on: ruling for ruling in in_order if ruling.starts_on}
    return [by_day[day] for day in sorted(by_day)]


def rows_of(rulings: Iterable[TableRuling]) -> Rows:
    rows: Rows = DIFFERENTIALS.read([row for ruling in rulings for row in ruling.rows or ()])
    return rows


def between(db: Session, product: Product, first: date, last: date) -> list[TableRuling]:
    """Those that govern any of these days. One from before a change of unit governs none."""
    since, _ = product.in_one_unit(first)
    begun = [r for r in accepted(db, product.id) if r.starts_on and since <= r.starts_on <= last]
    earlier = [ruling for ruling in begun if ruling.starts_on and ruling.starts_on <= first]
    return earlier[-1:] + begun[len(earlier) :]


def for_window(db: Session, window: Window) -> Rows:
    if not window.rules.uses("regression"):
        return ()
    return rows_of(between(db, window.product, window.period_start, window.period_end))


def in_force(db: Session, product: Product, rules: Methodology, day: date) -> Rows:
    """Each figure's bands on that day, in the methodology's order."""
    stated = rules.settings.get("differentials", ())
    fitted = rows_of(between(db, product, day, day)) if rules.uses("regression") else ()
    return [
        band
        for figure in dict.fromkeys(row["figure"] for row in stated)
        for band in sorted(bands_on(stated, fitted, figure, day), key=lambda row: row["from"])
    ]
