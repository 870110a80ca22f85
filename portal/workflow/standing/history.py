"""What earlier periods tell about each contributor."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from portal.methodology import Past
from portal.methodology.advice import Track
from portal.methodology.history import Trace
from portal.models import Contributor, Observation, Publication, Stage, Window
from portal.models.database import rows_of
from portal.workflow.standing.prices import LATEST

# Contributors' IDs, as a calculation has them -> their rows.
Companies = Mapping[str, int]


_EARLIER = (
    select(Observation.price, Observation.volume)
    .where(Observation.product_id == bindparam("product"))
    .where(Observation.period_start < bindparam("start"))
    .where(Observation.period_start >= bindparam("since"))
    .order_by(Observation.period_start.desc())
    .limit(1)
)
_OWN_LAST = _EARLIER.where(Observation.contributor_id == bindparam("company"))
_LAST_KNOWN = select(
    _OWN_LAST.with_only_columns(Observation.price).scalar_subquery(),
    _OWN_LAST.with_only_columns(Observation.volume).scalar_subquery(),
    LATEST.with_only_columns(Publication.price).scalar_subquery(),
    LATEST.with_only_columns(Publication.period_start).scalar_subquery(),
)
_LAST = _EARLIER.where(Observation.contributor_id == Contributor.id)
_PASTS = select(
    Contributor.id,
    _LAST.with_only_columns(Observation.price).scalar_subquery(),
    _LAST.with_only_columns(Observation.volume_total).scalar_subquery(),
    _LAST.with_only_columns(Observation.volume_count).scalar_subquery(),
).where(Contributor.id.in_(bindparam("companies", expanding=True)))


def query_values(window: Window, companies: Iterable[int]) -> dict[str, object]:
    since, until = window.product.in_one_unit(window.period_start)
    return {
        "product": window.product.id,
        "start": window.period_start,
        "since": since,
        "until": until,
        "companies": [*companies],
    }


def pasts(db: Session, window: Window, companies: Companies) -> dict[str, Past]:
    rows = db.execute(_PASTS, query_values(window, companies.values()))
    found = {
        key: Past(price, total, count) for key, price, total, count in rows if price is not None
    }
    return {code: found[company] for code, company in companies.items() if company in found}


class LastKnown(NamedTuple):
    """From before a period, and in its currency and unit."""

    price: Decimal | None  # the company's own
    volume: Decimal | None
    published: Decimal | None


def last_known(db: Session, window: Window, company: int, now: datetime) -> LastKnown:
    given = query_values(window, ()) | {"company": company, "before": window.day, "at": now}
    [(price, volume, published, published_for)] = rows_of(db, _LAST_KNOWN, given)
    if published_for:
        edition = window.product.edition_for(published_for)
        if edition.price_unit != window.edition.price_unit:
            published = None
    return LastKnown(price, volume, published)


def earlier_windows(db: Session, window: Window, count: int) -> list[Window]:
    """Latest first, as far back as its currency and unit go."""
    since, _ = window.product.in_one_unit(window.period_start)
    earlier = select(Window).where(
        Window.product_id == window.product.id,
        Window.period_start >= since,
        Window.period_start < window.period_start,
        Window.stage != Stage.CANCELLED,
    )
    return list(db.scalars(earlier.order_by(Window.period_start.desc()).limit(count)))


def tracks(db: Session, windows: list[Window], companies: Companies) -> dict[str, Track]:
    """For each contributor, what it gave in each of `windows`."""
    rows = db.scalars(select(Observation).where(Observation.window_id.in_([w.id for w in windows])))
    seen = {
        (o.contributor_id, o.window_id): Trace(o.price, o.volume, o.included, o.flagged, o.extreme)
        for o in rows
    }
    return {
        code: [seen.get((company, window.id)) for window in windows]
        for code, company in companies.items()
    }
