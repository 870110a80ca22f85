"""A company's own prices beside the published ones, and its record of answering.

It reads only the company's submissions and published prices, and never a calculation. So it can
tell nothing of other contributors, nor of what became of a point.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from statistics import median
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session, aliased

from portal.methodology import Methodology
from portal.methodology.exact import round_to
from portal.methodology.points import DEALS
from portal.models import (
    Answer,
    Channel,
    MethodologyVersion,
    Product,
    Publication,
    Stage,
    Status,
    Submission,
    SubmittedPoint,
    Window,
)
from portal.workflow.collection import asked
from portal.workflow.collection.receipts import shown_to
from portal.workflow.standing import prices

_BY_STAFF = (Channel.REFERRAL, Channel.CORRECTION)


class Reply(StrEnum):
    FIGURES = "figures"
    NOTHING = "nothing"
    TAKEN_OUT = "taken_out"  # it answered, and the agency withdrew the figures
    MISSED = "missed"
    IMPORTED = "imported"  # from before the portal, so nobody knows who was asked


class Published(NamedTuple):
    period_start: date
    price: Decimal
    places: int
    status: Status


@dataclass(frozen=True)
class Period:
    start: date
    end: date
    closes_at: datetime
    unit: str
    reply: Reply
    receipt: str | None
    own: Decimal | None
    averaged: int  # how many points `own` is the mean of
    published: Published | None

    @property
    def counts(self) -> bool:
        return self.reply != Reply.IMPORTED

    @property
    def answered(self) -> bool:
        return self.counts and self.reply != Reply.MISSED

    @property
    def difference(self) -> Decimal | None:
        if self.own is None or self.published is None:
            return None
        return self.own - self.published.price


class Answering(NamedTuple):
    asked: int
    answered: int
    run: int  # answers since the last deadline at which one was missed

    @property
    def share(self) -> Fraction | None:
        return Fraction(self.answered, self.asked) if self.asked else None


def answering(periods: Sequence[Period]) -> Answering:
    counted = [period for period in periods if period.counts]
    missed = [period.closes_at for period in counted if not period.answered]
    last_missed = max(missed, default=None)
    run = sum(last_missed is None or period.closes_at > last_missed for period in counted)
    return Answering(len(counted), len(counted) - len(missed), run)


@dataclass(frozen=True)
class Record:
    product: Product
    periods: list[Period]  # oldest first
    unit: str  # the latest that has a price. Figures in another are listed, and never compared
    benchmark: list[Published]  # in that unit

    @property
    def answering(self) -> Answering:
        return answering(self.periods)

    @property
    def places(self) -> int:
        return self.benchmark[-1].places if self.benchmark else 2

    @property
    def compared(self) -> list[Period]:
        return [p for p in self.periods if p.difference is not None and p.unit == self.unit]

    @property
    def differences(self) -> list[Decimal]:
        return [p.difference for p in self.compared if p.difference is not None]

    @property
    def above(self) -> int:
        return sum(difference > 0 for difference in self.differences)

    @property
    def below(self) -> int:
        return sum(difference < 0 for difference in self.differences)

    @property
    def usual_difference(self) -> Decimal | None:
        """The median, which one slip cannot drag."""
        if not self.differences:
            return None
        return round_to(median(self.differences), Decimal(1).scaleb(-max(2, self.places)))


def _own_price(rules: Methodology, rows: Sequence[Any]) -> tuple[Decimal | None, int]:
    """Of its deals if it has any, and by volume if each has one. A premium is no price."""
    outright = [
        row
        for row in rows
        if row.price is not None
        and row.type not in rules.asks.signed_for
        and "withdrawn" not in (row.details or {}).get("marks", ())
    ]
    used = [row for row in outright if row.type in DEALS] or outright
    if len(used) < 2:
        return (used[0].price, 1) if used else (None, 0)
    by_volume = all(row.volume for row in used)
    weights = [Fraction(row.volume if by_volume else 1) for row in used]
    amount = sum(Fraction(row.price) * weight for row, weight in zip(used, weights, strict=True))
    step = Decimal(1).scaleb(-max(2, rules.places))
    return round_to(Fraction(amount) / sum(weights), step), len(used)


def _reply(rows: Sequence[Any]) -> tuple[Reply, str | None]:
    """With its receipt. Merged registrations may each have an answer."""
    for answer in (Answer.FIGURES, Answer.NOTHING):
        for row in rows:
            if row.answer == answer:
                return Reply(answer), row.receipt
    for row in rows:
        if row.channel in _BY_STAFF:
            return Reply.TAKEN_OUT, row.receipt
    return Reply.MISSED, None


def _standing_rows(db: Session, contributor_id: int, windows: Any) -> dict[int, list[Any]]:
    """By window: a row for each point of each registration's last version."""
    point = aliased(SubmittedPoint)
    versions = (
        shown_to(contributor_id)
        .with_only_columns(Submission.id, Submission.window_id, Submission.contributor_id)
        .add_columns(Submission.answer, Submission.channel, Submission.receipt)
        .add_columns(point.type, point.price, point.volume, point.details)
        .outerjoin(point, point.submission_id == Submission.id)
        .where(Submission.window_id.in_(windows))
        .order_by(None)
        .order_by(Submission.arrived_at, Submission.id)
    )
    rows = db.execute(versions).all()
    last = set({(row.window_id, row.contributor_id): row.id for row in rows}.values())
    found = defaultdict(list)
    for row in rows:
        if row.id in last:
            found[row.window_id].append(row)
    return found


def _published(
    db: Session, product_ids: Sequence[int], since: date, now: datetime
) -> dict[int, dict[date, Published]]:
    """By product and day, the version that stands."""
    versions = (
        select(Publication.product_id, Publication.day, Publication.period_start)
        .add_columns(Publication.price, Publication.places, Publication.status)
        .where(Publication.product_id.in_(product_ids), Publication.day >= since)
        .where(prices.visible(now))
        .order_by(Publication.day, Publication.id)
    )
    latest = {(key, day): Published(*rest) for key, day, *rest in db.execute(versions)}
    found: dict[int, dict[date, Published]] = defaultdict(dict)
    for (key, day), price in latest.items():
        if price.status != Status.WITHDRAWN:
            found[key][day] = price
    return found


def _record(product: Product, periods: list[Period], published: Sequence[Published]) -> Record:
    def unit_of(price: Published) -> str:
        return product.edition_for(price.period_start).price_unit

    unit = unit_of(published[-1]) if published else product.price_unit
    return Record(product, periods, unit, [price for price in published if unit_of(price) == unit])


def records(
    db: Session, contributor_id: int, products: Sequence[Product], since: date, now: datetime
) -> list[Record]:
    """For periods that began from `since` and have closed. The reader may see these products."""
    by_id = {product.id: product for product in products}
    closed = select(Window.id).where(
        Window.product_id.in_(by_id),
        Window.period_start >= since,
        Window.closes_at <= now,
        Window.stage != Stage.CANCELLED,
    )
    windows = (
        closed.add_columns(Window.product_id, Window.methodology_id, Window.stage)
        .add_columns(Window.period_start, Window.period_end)
        .add_columns(Window.opens_at, Window.closes_at, Window.publishes_at)
        .order_by(Window.period_start)
    )
    versions = select(MethodologyVersion).where(MethodologyVersion.product_id.in_(by_id))
    methodologies = {version.id: version for version in db.scalars(versions)}
    sent = _standing_rows(db, contributor_id, closed)
    published = _published(db, [*by_id], since, now)
    history = asked.stretches(db, contributor_id)
    periods = defaultdict(list)
    for window in db.execute(windows):
        product = by_id[window.product_id]
        rows = sent.get(window.id, [])
        reply, receipt = _reply(rows)
        if window.stage == Stage.IMPORTED:
            if reply != Reply.FIGURES:
                continue
            reply = Reply.IMPORTED
        elif reply == Reply.MISSED and not asked.throughout(
            history, product.codes, window.opens_at, window.closes_at
        ):
            continue
        periods[product.id].append(
            Period(
                window.period_start,
                window.period_end,
                window.closes_at,
                product.edition_for(window.period_start).price_unit,
                reply,
                receipt,
                *_own_price(methodologies[window.methodology_id].rules, rows),
                published[product.id].get(window.publishes_at.astimezone(product.zone).date()),
            )
        )
    return [_record(each, periods[each.id], [*published[each.id].values()]) for each in products]
