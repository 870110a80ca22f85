"""A contributor's own submissions, and how a receipt words them."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from decimal import Decimal

from sqlalchemy import Select, or_, select
from sqlalchemy.orm import Session, aliased, joinedload, selectinload

from portal import words
from portal.errors import NotFound
from portal.intake.values.typed import format_typed
from portal.languages import N_, _, figure, joined, lowered
from portal.methodology import MARKS, TYPES, Point
from portal.models import (
    Answer,
    Channel,
    Role,
    Submission,
    SubmittedPoint,
    Window,
)
from portal.models.contributors import registrations_of
from portal.workflow.mail import Letter, paths
from portal.workflow.permissions import Actor

_DEALT = {
    ("sell", True): N_("sold to %(name)s"),
    ("buy", True): N_("bought from %(name)s"),
    (None, True): N_("with %(name)s"),
    ("sell", False): N_("a sale"),
    ("buy", False): N_("a purchase"),
}


def _number(value: Decimal, locale: str | None, places: int = 0) -> str:
    """With no `locale` it is for several readers, whose styles may differ."""
    written = format_typed(value, locale=locale or "en_US", places=places)
    return written if locale else figure(written)


def point_words(window: Window, point: Point, locale: str | None = None) -> str:
    price = _number(point.price, locale, 2)
    if point.low is not None and point.high is not None:
        low, high = (_number(end, locale, 2) for end in (point.low, point.high))
        price = _("%(low)s to %(high)s", low=low, high=high)
    parts = [price + f" {window.edition.price_unit}"]
    if len(window.rules.settings["types"]) > 1 or point.type != "transaction":
        parts[0] = joined(": ", (TYPES[point.type], parts[0]))
    if point.volume is not None:
        parts.append(_number(point.volume, locale) + f" {window.edition.volume_unit}")
    if point.day:
        parts.append(words.day(point.day))
    if point.time:
        parts.append(_("at %(time)s", time=point.time.isoformat()))
    if point.delivery_date:
        parts.append(_("delivery on %(day)s", day=words.day(point.delivery_date)))
    if point.dealt:
        parts.append(_(_DEALT[point.dealt.side, bool(point.dealt.name)], name=point.dealt.name))
    parts += [f"{k} " + _number(v, locale) for k, v in (point.figures or {}).items()]
    parts += [
        *(point.terms or {}).values(),
        *(lowered(MARKS[m]) for m in sorted(point.marks) if m in MARKS),
    ]
    return joined("; ", parts)


def answer_lines(window: Window, submission: Submission, locale: str | None = None) -> list[str]:
    if submission.answer != Answer.FIGURES:
        return [_("Nothing to report") if submission.answer == Answer.NOTHING else _("Withdrawn")]
    return [point_words(window, row.point(), locale) for row in submission.points]


def receipt_lines(window: Window, submission: Submission, locale: str | None = None) -> list[str]:
    arrived = window.when(submission.arrived_at, seconds=True)
    return [
        *answer_lines(window, submission, locale),
        _("Receipt %(receipt)s: %(arrived)s", receipt=submission.receipt, arrived=arrived),
    ]


def submissions_of(contributor_id: int) -> Select[Submission]:
    """Latest first. What staff heard about the company is not its submission."""
    return (
        select(Submission)
        .where(Submission.contributor_id.in_(registrations_of(contributor_id)))
        .where(Submission.thread == "")
        .options(selectinload(Submission.points), joinedload(Submission.window, innerjoin=True))
        .order_by(Submission.id.desc())
    )


def shown_to(contributor_id: int) -> Select[Submission]:
    """Without the figures of another company that a merger brought, once that is undone."""
    version, row = aliased(Submission), aliased(SubmittedPoint)
    first_sender = (
        select(version.contributor_id)
        .join(row, row.submission_id == version.id)
        .where(version.window_id == Submission.window_id, row.key == SubmittedPoint.key)
        .order_by(version.id)
        .limit(1)
        .correlate(Submission, SubmittedPoint)
        .scalar_subquery()
    )
    is_foreign = Submission.points.any(first_sender.not_in(registrations_of(contributor_id)))
    is_own = or_(Submission.channel != Channel.MERGER, ~is_foreign)
    return submissions_of(contributor_id).where(is_own)


def find_receipts(db: Session, contributor_id: int, codes: Collection[str]) -> Sequence[Submission]:
    found = db.scalars(shown_to(contributor_id).where(Submission.receipt.in_(codes))).all()
    if len(found) != len(set(codes)):
        raise NotFound()
    return found[::-1]


def practice_note(windows: Iterable[Window]) -> list[str]:
    if not any(window.product.practice for window in windows):
        return []
    return [_("This is a practice.") + " " + _("Nothing in it counts, or is published.")]


def letter(
    stored: Sequence[tuple[Window, Submission]], sender: Actor, now: datetime, locale: str
) -> Letter:
    thanks = _("Thank you. %(name)s entered the following.", name=sender.name)
    if sender.role != Role.PROVIDER:
        thanks = _(
            "Thank you. %(name)s entered the following on your company’s behalf.", name=sender.name
        )
    footnote = _("The last version to arrive counts.")
    if any(now < window.closes_at for window, _ in stored):
        footnote = _("Until the deadline you can correct or withdraw it.") + " " + footnote
    practice = practice_note(window for window, _ in stored)
    return Letter(
        _(
            "Receipt: %(products)s",
            products=joined(", ", (window.edition.name for window in dict(stored))),
        ),
        [*practice, thanks],
        [[window.title, *receipt_lines(window, version, locale)] for window, version in stored],
        button=_("See your submissions"),
        path=paths.receipts(version.receipt for _, version in stored),
        footnotes=[] if practice else [footnote],
        receipts=[version.receipt for _, version in stored],
    )
