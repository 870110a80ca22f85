"""What the administrator needs to know now. It has names in it, and no IDs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from enum import StrEnum, auto
from functools import cached_property

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.models import (
    Application,
    Calculation,
    Contributor,
    Decision,
    Delivery,
    Installation,
    Mail,
    Question,
    Run,
    Stage,
    User,
    Window,
)
from portal.models.windows import BEFORE_INITIAL
from portal.workflow.access import directory
from portal.workflow.assessment import answers
from portal.workflow.assessment.answers import Company
from portal.workflow.assessment.review import needs_range
from portal.workflow.lifecycle import Offers, WindowAct
from portal.workflow.permissions import Actor
from portal.workflow.standing import decisions

QUIET_AFTER = timedelta(minutes=5)
_PROBATION = timedelta(days=90)


@dataclass(frozen=True)
class Suspect:
    contributor: Company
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


_ADMINISTRATORS = (NextStep.CALCULATION, NextStep.REFERRALS, NextStep.RELEASE)


@dataclass
class Row:
    window: Window
    offers: Offers
    answered: list[Company] = field(default_factory=list)
    owing: list[Company] = field(default_factory=list)
    suspects: list[Suspect] = field(default_factory=list)
    referrals: list[Decision] = field(default_factory=list)
    needs_range: bool = False
    final_price: Decimal | None = None

    @property
    def answered_names(self) -> str:
        return ", ".join([company.name for company in self.answered])

    @property
    def owing_names(self) -> str:
        return ", ".join([company.name for company in self.owing])

    @cached_property
    def due_at(self) -> datetime:
        """When its next step happens, or must have been taken."""
        window = self.window
        times = {NextStep.OPENING: window.opens_at, NextStep.CLOSE: window.closes_at}
        return times.get(self.next_step, window.publishes_at)

    @property
    def needs_administrator(self) -> bool:
        return self.next_step in _ADMINISTRATORS

    @property
    def can_be_reminded(self) -> bool:
        window = self.window
        return self.next_step == NextStep.CLOSE and bool(self.owing) and not window.product.practice

    @cached_property
    def next_step(self) -> NextStep:
        window, now = self.window, self.offers.now
        if window.stage == Stage.COLLECTING and now < window.closes_at:
            return NextStep.OPENING if now < window.opens_at else NextStep.CLOSE
        if self.offers.allows(WindowAct.CALCULATE):
            return NextStep.CALCULATION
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


def _urgency(row: Row) -> tuple[object, ...]:
    """What is due first. A price that is released needs nothing more, so it comes last."""
    finished = row.next_step == NextStep.PUBLICATION
    return finished, row.due_at, not row.needs_administrator, row.window.product_id


def board_rows(db: Session, windows: Sequence[Window], now: datetime, actor: Actor) -> list[Row]:
    """In the same few queries, however many windows there are."""
    ids = [window.id for window in windows]
    panels = answers.panels_of(db, {window.product_id for window in windows})
    given = answers.answers_in(db, ids)
    made = decisions.decisions_by_window(db, windows)
    questions = answers.latest_questions(db, ids)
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
        own = {}
        for company in panels[window.product_id]:
            answer = given[window.id].get(company.id)
            if answer is None or answer.withdrawn:
                row.owing.append(company)
            else:
                row.answered.append(company)
                own[company] = answer
        if own and window.stage in BEFORE_INITIAL:
            doubts = answers.suspicions(window, own)
            row.suspects = [
                Suspect(company, doubts[company], questions.get((window.id, company.id)))
                for company in own
                if company in doubts
            ]
        board.append(row)
    return sorted(board, key=_urgency)


def planned_windows(db: Session, now: datetime) -> Sequence[Window]:
    """Those that are not yet in hand, the first to open first."""
    later = select(Window).where(Window.stage == Stage.COLLECTING, Window.notice_at > now)
    return db.scalars(later.order_by(Window.opens_at, Window.product_id)).all()


def next_windows(planned: Sequence[Window], in_hand: Sequence[Window]) -> list[Window]:
    """Each product's next planned window, unless it has one in hand that is collecting."""
    collecting = {window.product_id for window in in_hand if window.stage == Stage.COLLECTING}
    first: dict[int, Window] = {}
    for window in planned:
        if window.product_id not in collecting:
            first.setdefault(window.product_id, window)
    return list(first.values())
