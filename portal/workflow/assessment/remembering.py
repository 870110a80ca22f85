"""Keeping what a period leaves for later ones to compare with."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from sqlalchemy import bindparam, delete, insert, select
from sqlalchemy.orm import Session

from portal.methodology import Past, Result
from portal.methodology.exact import ZERO
from portal.methodology.history import traces
from portal.models import Observation, Product, Window
from portal.workflow.acts import fetch
from portal.workflow.standing.history import Companies, pasts, query_values

_NO_PAST = Past(ZERO, ZERO, 0)
_FORGET = (
    delete(Observation)
    .where(Observation.window_id == bindparam("window"))
    .returning(Observation.contributor_id, Observation.volume)
    .execution_options(synchronize_session=False)
)
_LATER = select(Observation).where(
    Observation.product_id == bindparam("product"),
    Observation.contributor_id.in_(bindparam("companies", expanding=True)),
    Observation.period_start > bindparam("start"),
    Observation.period_start < bindparam("until"),
)


def observations(
    window: Window, result: Result, companies: Companies, before: Mapping[str, Past]
) -> list[dict[str, Any]]:
    # Two IDs that have since been merged leave one observation.
    found = traces(result)
    code_of = {companies[code]: code for code in sorted(found) if code in companies}
    return [
        {
            "product_id": window.product_id,
            "contributor_id": companies[code],
            "period_start": window.period_start,
            "window_id": window.id,
            "volume_total": before.get(code, _NO_PAST).volume_total + (trace.volume or ZERO),
            "volume_count": before.get(code, _NO_PAST).volume_count
            + (0 if trace.volume is None else 1),
            **trace._asdict(),
        }
        for code, trace in found.items()
        if code in companies and code_of[companies[code]] == code
    ]


def _replace(db: Session, window: Window, rows: list[dict[str, Any]]) -> None:
    old = dict(db.execute(_FORGET, {"window": window.id}).all())
    new = {row["contributor_id"]: row["volume"] for row in rows}
    if rows:
        db.connection().execute(insert(Observation), rows)
    # Rarely, a period changes after later ones have been checked. Their totals follow.
    if changed := [key for key in old.keys() | new.keys() if old.get(key) != new.get(key)]:
        for later in db.scalars(_LATER, query_values(window, changed)):
            was = old.get(later.contributor_id)
            now = new.get(later.contributor_id)
            later.volume_total += (now or ZERO) - (was or ZERO)
            later.volume_count += (now is not None) - (was is not None)


def forget(db: Session, window: Window) -> None:
    _replace(db, window, [])


def remember(db: Session, window: Window, result: Result, companies: Companies) -> None:
    _replace(db, window, observations(window, result, companies, pasts(db, window, companies)))


def add_up_again(db: Session, contributor_id: int) -> None:
    """Put a company's running totals right, once observations have come to it or left it."""
    its = select(Observation).where(Observation.contributor_id == contributor_id)
    totals: dict[tuple[int, date], tuple[Decimal, int]] = {}
    for row in db.scalars(its.order_by(Observation.period_start)).all():
        since, _ = fetch(db, Product, row.product_id).in_one_unit(row.period_start)
        total, count = totals.get((row.product_id, since), (ZERO, 0))
        if row.volume is not None:
            total += row.volume
            count += 1
        row.volume_total = total
        row.volume_count = count
        totals[row.product_id, since] = total, count
