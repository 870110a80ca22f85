"""What earlier periods tell about each contributor."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from math import comb
from typing import NamedTuple

from sqlalchemy import delete, func, insert, select
from sqlalchemy.orm import Session, aliased

from portal.methodology import Past, Result
from portal.methodology.advice import Track
from portal.methodology.exact import mean, round_to
from portal.methodology.history import Trace, traces
from portal.models import Observation, Stage, Window
from portal.models.calculations import VOLUME_SCALE

# Contributors' IDs, as a calculation has them -> their rows.
Companies = Mapping[str, int]


def forget(db: Session, window: Window) -> None:
    db.execute(delete(Observation).where(Observation.window_id == window.id))


def remember(db: Session, window: Window, result: Result, companies: Companies) -> None:
    forget(db, window)
    rows = [
        {
            "product_id": window.product_id,
            "contributor_id": companies[code],
            "period_start": window.period_start,
            "window_id": window.id,
            "price": trace.price,
            "scaled_volume": trace.volume and int(trace.volume.scaleb(VOLUME_SCALE)),
            "included": trace.included,
            "flagged": trace.flagged,
            "extreme": trace.extreme,
        }
        for code, trace in traces(result).items()
        if code in companies
    ]
    if rows:
        db.execute(insert(Observation), rows)


def pasts(db: Session, window: Window, companies: Companies) -> dict[str, Past]:
    totals = (
        select(
            Observation.contributor_id,
            func.max(Observation.period_start).label("latest"),
            func.sum(Observation.scaled_volume).label("volume"),
            func.count(Observation.scaled_volume).label("volumes"),
        )
        .where(
            Observation.product_id == window.product_id,
            Observation.contributor_id.in_(companies.values()),
            Observation.period_start < window.period_start,
        )
        .group_by(Observation.contributor_id)
        .subquery()
    )
    last = aliased(Observation)
    rows = db.execute(
        select(last.contributor_id, last.price, totals.c.volume, totals.c.volumes).where(
            last.product_id == window.product_id,
            last.contributor_id == totals.c.contributor_id,
            last.period_start == totals.c.latest,
        )
    )
    found = {
        company: Past(price, Decimal(volume or 0).scaleb(-VOLUME_SCALE), count)
        for company, price, volume, count in rows
    }
    return {code: found[company] for code, company in companies.items() if company in found}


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
