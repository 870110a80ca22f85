"""What earlier periods tell about each contributor."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from math import comb
from typing import Any, NamedTuple

from sqlalchemy import Row, bindparam, delete, insert, select
from sqlalchemy.orm import Session

from portal.methodology import Past, Result
from portal.methodology.advice import Track
from portal.methodology.exact import ZERO, mean, round_to
from portal.methodology.history import Trace, traces
from portal.models import Contributor, Observation, Stage, Window

# Contributors' IDs, as a calculation has them -> their rows.
Companies = Mapping[str, int]


_NO_PAST = Past(ZERO, ZERO, 0)
_EARLIER = (
    select(Observation.price, Observation.volume)
    .where(Observation.product_id == bindparam("product"))
    .where(Observation.period_start < bindparam("start"))
    .order_by(Observation.period_start.desc())
    .limit(1)
)
_OWN_LAST = _EARLIER.where(Observation.contributor_id == bindparam("company"))
_LAST = _EARLIER.where(Observation.contributor_id == Contributor.id)
_PASTS = select(
    Contributor.id,
    _LAST.with_only_columns(Observation.price).scalar_subquery(),
    _LAST.with_only_columns(Observation.volume_total).scalar_subquery(),
    _LAST.with_only_columns(Observation.volume_count).scalar_subquery(),
).where(Contributor.id.in_(bindparam("companies", expanding=True)))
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
)


def _about(window: Window, companies: Iterable[int]) -> dict[str, object]:
    return {"product": window.product_id, "start": window.period_start, "companies": [*companies]}


def pasts(db: Session, window: Window, companies: Companies) -> dict[str, Past]:
    rows = db.execute(_PASTS, _about(window, companies.values()))
    found = {
        key: Past(price, total, count) for key, price, total, count in rows if price is not None
    }
    return {code: found[company] for code, company in companies.items() if company in found}


def last_figures(db: Session, window: Window, company: int) -> Row[Decimal, Decimal | None] | None:
    """The price and volume that the company last gave before this period."""
    return db.execute(_OWN_LAST, _about(window, ()) | {"company": company}).first()


def observations(
    window: Window, result: Result, companies: Companies, before: Mapping[str, Past]
) -> list[dict[str, Any]]:
    return [
        {
            "product_id": window.product_id,
            "contributor_id": companies[code],
            "period_start": window.period_start,
            "window_id": window.id,
            "volume_total": before.get(code, _NO_PAST).volume_total + (trace.volume or ZERO),
            "volume_count": before.get(code, _NO_PAST).volume_count + (trace.volume is not None),
            **trace._asdict(),
        }
        for code, trace in traces(result).items()
        if code in companies
    ]


def _replace(db: Session, window: Window, rows: list[dict[str, Any]]) -> None:
    old = dict(db.execute(_FORGET, {"window": window.id}).all())
    new = {row["contributor_id"]: row["volume"] for row in rows}
    if rows:
        db.connection().execute(insert(Observation), rows)
    # Rarely, a period changes after later ones have been checked. Their totals follow.
    if changed := [key for key in old.keys() | new.keys() if old.get(key) != new.get(key)]:
        for later in db.scalars(_LATER, _about(window, changed)):
            was, now = old.get(later.contributor_id), new.get(later.contributor_id)
            later.volume_total += (now or ZERO) - (was or ZERO)
            later.volume_count += (now is not None) - (was is not None)


def forget(db: Session, window: Window) -> None:
    _replace(db, window, [])


def remember(db: Session, window: Window, result: Result, companies: Companies) -> None:
    _replace(db, window, observations(window, result, companies, pasts(db, window, companies)))


def earlier_windows(db: Session, window: Window, count: int) -> list[Window]:
    """Latest first."""
    earlier = select(Window).where(
        Window.product_id == window.product_id,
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


class Lean(NamedTuple):
    """Where a contributor has sat against the published price."""

    above: int
    below: int
    usual: Decimal | None  # its mean distance, with its sign

    @property
    def persistent(self) -> bool:
        """Whether a fair coin would be so one-sided less than one time in twenty."""
        tosses, fewer = self.above + self.below, min(self.above, self.below)
        return bool(2 * sum(comb(tosses, n) for n in range(fewer + 1)) * 20 < 2**tosses)


def lean(track: Track, published: Sequence[Decimal | None]) -> Lean:
    pairs = zip(track, published, strict=True)
    gaps = [trace.price - price for trace, price in pairs if trace and price is not None]
    usual = round_to(mean(gaps), Decimal("0.01")) if gaps else None
    return Lean(sum(gap > 0 for gap in gaps), sum(gap < 0 for gap in gaps), usual)
