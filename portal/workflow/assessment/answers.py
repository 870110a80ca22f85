"""Who has answered in many windows at once, and whose figures look wrong. It has names in it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from decimal import Decimal
from statistics import median
from typing import NamedTuple

from sqlalchemy import bindparam, exists, select
from sqlalchemy.orm import Session

from portal.methodology.exact import grouped, percent
from portal.models import (
    Answer,
    Assignment,
    Contributor,
    Question,
    Submission,
    SubmittedPoint,
    Window,
)
from portal.models.database import rows_of
from portal.workflow.standing.submissions import NOT_FOLLOWED

# Only the columns that are needed: a board can have tens of thousands of these rows.
_PANELS = (
    select(Assignment.product_id, Contributor.id, Contributor.name)
    .join(Contributor)
    .where(Assignment.product_id.in_(bindparam("products", expanding=True)))
    .where(Assignment.active, Contributor.active)
    .order_by(Contributor.name)
)
_ANSWERS = (
    select(Submission.window_id, Submission.contributor_id, Submission.id)
    .add_columns(Submission.answer == Answer.WITHDRAWN, Submission.doubts)
    .add_columns(SubmittedPoint.type, SubmittedPoint.price)
    .outerjoin(SubmittedPoint, SubmittedPoint.submission_id == Submission.id)
    .where(Submission.window_id.in_(bindparam("windows", expanding=True)))
    .where(Submission.thread == "", NOT_FOLLOWED)
    .order_by(Submission.arrived_at, Submission.id, SubmittedPoint.id)
)
_ANSWERED_SINCE = exists().where(
    Submission.contributor_id == Question.contributor_id,
    Submission.window_id == Question.window_id,
    Submission.thread == "",
    Submission.recorded_at > Question.asked_at,
)
_QUESTIONS = (
    select(Question)
    .where(Question.window_id.in_(bindparam("windows", expanding=True)), ~_ANSWERED_SINCE)
    .order_by(Question.id)
)


class Company(NamedTuple):
    id: int
    name: str


class Given(NamedTuple):
    """A company's own answer that stands."""

    version_id: int
    withdrawn: bool
    doubts: list[str] | None
    prices: list[tuple[str, Decimal]]  # each with its type


def panels_of(db: Session, product_ids: Collection[int]) -> dict[int, list[Company]]:
    """By product: those whose answer is expected."""
    panels = defaultdict(list)
    companies: dict[int, Company] = {}
    for product_id, key, name in rows_of(db, _PANELS, {"products": [*product_ids]}):
        if key not in companies:
            companies[key] = Company(key, name)
        panels[product_id].append(companies[key])
    return panels


def answers_in(db: Session, window_ids: Sequence[int]) -> dict[int, dict[int, Given]]:
    """By window and company."""
    found: dict[int, dict[int, Given]] = defaultdict(dict)
    rows = rows_of(db, _ANSWERS, {"windows": window_ids})
    for window_id, company, version_id, withdrawn, doubts, kind, price in rows:
        given = found[window_id].get(company)
        if given is None or given.version_id != version_id:
            given = found[window_id][company] = Given(version_id, withdrawn, doubts, [])
        if price is not None:
            given.prices.append((kind, price))
    return found


def latest_questions(db: Session, window_ids: Sequence[int]) -> dict[tuple[int, int], Question]:
    """By window and company, of those that were asked since its figures arrived."""
    asked = db.scalars(_QUESTIONS, {"windows": window_ids})
    return {(question.window_id, question.contributor_id): question for question in asked}


def suspicions(window: Window, answers: dict[Company, Given]) -> dict[Company, list[str]]:
    """The median is used because, unlike the mean, one slip cannot drag it."""
    found = {company: [*given.doubts] for company, given in answers.items() if given.doubts}
    rules = window.rules
    differentials = rules.asks.signed_for
    prices = [
        (company, price)
        for company, given in answers.items()
        for kind, price in given.prices
        if kind not in differentials
    ]
    if len(prices) < 3 or rules.settings["signed"]:
        return found
    middle = median(price for _, price in prices)
    share = 2 * rules.settings.get("range", Decimal("0.05"))
    room = share * middle
    for company, price in prices:
        if abs(price - middle) > room:
            found.setdefault(company, []).append(
                f"{window.edition.quote(price)} is more than {percent(share)} from this "
                f"period’s median, {grouped(middle, 2)}."
            )
    return found
