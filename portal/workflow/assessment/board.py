"""What the administrator needs to know now. It has names in it, and no IDs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from enum import StrEnum, auto
from statistics import median

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.methodology.exact import grouped, percent
from portal.models import (
    Answer,
    Application,
    Assignment,
    Calculation,
    Contributor,
    Decision,
    Delivery,
    Installation,
    Mail,
    Product,
    Question,
    Run,
    Stage,
    Submission,
    User,
    Window,
)
from portal.models.windows import BEFORE_INITIAL
from portal.workflow.access import directory
from portal.workflow.assessment.review import needs_range
from portal.workflow.lifecycle import Offers, WindowAct
from portal.workflow.permissions import Actor
from portal.workflow.register.contributors import expected
from portal.workflow.standing import decisions, submissions

QUIET_AFTER = timedelta(minutes=5)
_PROBATION = timedelta(days=90)


@dataclass(frozen=True)
class Suspect:
    contributor: Contributor
    reasons: list[str]
    question: Question | None  # asked since these figures arrived


class NextStep(StrEnum):
    OPENING = auto()
    CLOSE = auto()
    RANGE = auto()
    CALCULATION = auto()
    REFERRALS = auto()
    REVIEW = auto()
    SIGN_OFF = auto()
    RELEASE = auto()
    PUBLICATION = auto()


@dataclass
class Row:
    window: Window
    offers: Offers
    answered: list[Contributor] = field(default_factory=list)
    owing: list[Contributor] = field(default_factory=list)
    suspects: list[Suspect] = field(default_factory=list)
    referrals: list[Decision] = field(default_factory=list)
    needs_range: bool = False
    final_price: Decimal | None = None

    @property
    def next_step(self) -> NextStep:
        window, now = self.window, self.offers.now
        if self.offers.allows(WindowAct.CALCULATE):
            return NextStep.CALCULATION
        if now < window.opens_at:
            return NextStep.OPENING
        if window.is_open(now):
            return NextStep.CLOSE
        if self.needs_range:
            return NextStep.RANGE
        if self.offers.allows(WindowAct.ANSWER_REFERRAL):
            return NextStep.REFERRALS
        if self.offers.allows(WindowAct.RELEASE):
            return NextStep.RELEASE
        with_assessors = {Stage.REVIEW: NextStep.REVIEW, Stage.SIGNING: NextStep.SIGN_OFF}
        return with_assessors.get(window.stage, NextStep.PUBLICATION)


@dataclass(frozen=True)
class Alerts:
    scheduler_seen_at: datetime | None
    scheduler_quiet: bool
    mail_failing: int
    applications: int
    overdue_probation: Sequence[Contributor]
    waiting: Sequence[User]
    unchecked: Sequence[User]  # newcomers who are in, as there is nothing of anyone else's to read
    not_accepted: Sequence[User]


def scheduler_seen_at(db: Session) -> datetime | None:
    """Raises if the database cannot be read, or holds no installation."""
    return db.scalars(select(Installation.scheduler_seen_at)).one()


def scheduler_is_quiet(seen_at: datetime | None, now: datetime) -> bool:
    return seen_at is None or now - seen_at > QUIET_AFTER


def alerts(db: Session, now: datetime) -> Alerts:
    seen_at = scheduler_seen_at(db)
    unsent = Mail.status.in_((Delivery.WAITING, Delivery.FAILED))
    failing = db.scalar(select(func.count(Mail.error)).where(unsent))
    applications = db.scalar(select(func.count()).where(Application.accepted.is_(None)))
    overdue = Contributor.active, Contributor.probation_since <= (now - _PROBATION).date()
    people = directory.unconfirmed_people(db)
    return Alerts(
        seen_at,
        scheduler_is_quiet(seen_at, now),
        failing or 0,
        applications or 0,
        db.scalars(select(Contributor).where(*overdue)).all(),
        [user for user in people if user.waits],
        [user for user in people if user.joining_code and not user.waits],
        [user for user in people if not user.joining_code],
    )


def _suspicions(window: Window, answers: Sequence[Submission]) -> dict[int | None, list[str]]:
    """The median is used because, unlike the mean, one slip cannot drag it."""
    found = {answer.contributor_id: list(answer.doubts or []) for answer in answers}
    rules = window.rules
    given = [
        (a, row.price) for a in answers for row in a.points if row.type not in rules.asks.signed_for
    ]
    if len(given) >= 3 and not rules.settings["signed"]:
        middle, share = (
            median(price for _, price in given),
            rules.settings.get("range", Decimal("0.05")),
        )
        for answer, price in given:
            if abs(price - middle) > 2 * share * middle:
                found[answer.contributor_id].append(
                    f"{window.edition.quote(price)} is more than {percent(2 * share)} from this "
                    f"period’s median, {grouped(middle, 2)}."
                )
    return {company: reasons for company, reasons in found.items() if reasons}


def board_rows(db: Session, windows: Sequence[Window], now: datetime, actor: Actor) -> list[Row]:
    """In the same few queries, however many windows there are."""
    ids = [window.id for window in windows]
    asked = expected({window.product_id for window in windows})
    panels: dict[int, list[Contributor]] = {}
    for contributor, product_id in db.execute(
        asked.with_only_columns(Contributor, Assignment.product_id).order_by(Contributor.name)
    ):
        panels.setdefault(product_id, []).append(contributor)
    answers = submissions.own_answers(db, windows)
    made = decisions.decisions_by_window(db, windows)
    questions = db.scalars(
        select(Question).where(Question.window_id.in_(ids)).order_by(Question.id)
    )
    latest = {(question.window_id, question.contributor_id): question for question in questions}
    finals = select(Calculation.window_id, Calculation.price).order_by(Calculation.id)
    final = dict(
        db.execute(
            finals.where(Calculation.window_id.in_(ids), Calculation.kind == Run.FINAL)
        ).all()
    )
    board = []
    for window in windows:
        offers = Offers(db, window, now, actor, known_decisions=made[window.id])
        row = Row(window, offers, referrals=decisions.open_referrals(made[window.id]))
        row.needs_range = needs_range(window, made[window.id])
        row.final_price = None if window.stage == Stage.REVIEW else final.get(window.id)
        panel = panels.get(window.product_id, [])
        own = {c: answer for c in panel if (answer := answers.get((window.id, c.id)))}
        row.answered = [c for c, answer in own.items() if answer.answer != Answer.WITHDRAWN]
        row.owing = [contributor for contributor in panel if contributor not in row.answered]
        doubts = _suspicions(window, list(own.values())) if window.stage in BEFORE_INITIAL else {}
        for contributor, answer in own.items():
            if contributor.id in doubts:
                question = latest.get((window.id, contributor.id))
                fresh = question if question and question.asked_at >= answer.recorded_at else None
                row.suspects.append(Suspect(contributor, doubts[contributor.id], fresh))
        board.append(row)
    return board


def next_windows(db: Session, now: datetime, in_hand: Sequence[Window]) -> list[Window]:
    """Each product's next planned window, unless it has one in hand that is collecting."""
    collecting = {window.product_id for window in in_hand if window.stage == Stage.COLLECTING}
    later = select(Window).where(Window.stage == Stage.COLLECTING, Window.opens_at > now)
    first: dict[Product, Window] = {}
    for window in db.scalars(later.order_by(Window.opens_at, Window.product_id)):
        first.setdefault(window.product, window)
    return [window for window in first.values() if window.product_id not in collecting]
