"""One window as the administrator sees it: by contributors' names, with no IDs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.methodology import Outcome, Result, calculate
from portal.methodology.records import load_result
from portal.models import (
    Answer,
    Contributor,
    ContributorCode,
    Decision,
    Question,
    Run,
    Stage,
    Submission,
    Window,
)
from portal.models.windows import BEFORE_INITIAL
from portal.workflow.assessment.inputs import gather
from portal.workflow.assessment.proposals import can_take_out, proposal
from portal.workflow.standing import calculations, practice, sources, submissions
from portal.workflow.standing.decisions import decisions_on, inclusions


class NamedPoint(NamedTuple):
    outcome: Outcome
    can_be_taken_out: bool
    was_taken_out: bool


class Version(NamedTuple):
    submission: Submission
    contributor: Contributor | None  # None: market talk
    stands: bool
    source: str | None  # the company that a reporter rang

    @property
    def can_be_withdrawn(self) -> bool:
        withdrawn = self.submission.answer == Answer.WITHDRAWN
        return self.stands and self.contributor is not None and not withdrawn


@dataclass(frozen=True)
class NamedWindow:
    result: Result
    names: dict[str, str]  # by ID, for putting a name wherever a record has an ID
    points: list[NamedPoint]
    versions: list[Version]
    decisions: Sequence[Decision]
    questions: list[tuple[Question, Contributor]]
    is_checked: bool  # until then, the result is what the checks would make of the points now
    is_calculated: bool


def _result(db: Session, window: Window, made: Sequence[Decision]) -> Result:
    if window.stage == Stage.REVIEW:
        return proposal(db, window, made)[1]
    final = (
        None if window.stage in BEFORE_INITIAL else calculations.latest_run(db, window, Run.FINAL)
    )
    if final:
        return load_result(final.result)
    return calculate(window.rules, gather(db, window)[0])


def _points(result: Result, names: dict[str, str], made: Sequence[Decision]) -> list[NamedPoint]:
    """By name, and market talk last."""
    taken_out = inclusions(made, initial=True)
    outcomes = sorted(
        result.outcomes, key=lambda outcome: names.get(outcome.point.contributor, "~")
    )
    return [
        NamedPoint(outcome, can_take_out(outcome), outcome.point.key in taken_out)
        for outcome in outcomes
    ]


def _versions(db: Session, window: Window) -> list[Version]:
    """Latest first."""
    every = submissions.versions(db, [window])
    standing = submissions.standing(every)
    sender_ids = {submission.contributor_id for submission in every}
    senders = db.scalars(select(Contributor).where(Contributor.id.in_(sender_ids)))
    companies: dict[int | None, Contributor] = {company.id: company for company in senders}
    named = sources.names_by_thread(db, window)
    return [
        Version(
            submission,
            companies.get(submission.contributor_id),
            submission in standing,
            named.get(submission.thread),
        )
        for submission in reversed(every)
    ]


def named_window(db: Session, window: Window) -> NamedWindow:
    made = decisions_on(db, window)
    result = _result(db, window, made)
    codes = {outcome.point.contributor for outcome in result.outcomes}
    codes |= {decision.contributor for decision in made if decision.contributor}
    issued = select(ContributorCode.code, Contributor).join(Contributor)
    names = {
        code: company.name_at(window.closes_at)
        for code, company in db.execute(issued.where(ContributorCode.code.in_(codes)))
    }
    for code, key in practice.rehearsing(window).items():
        names[code] = db.get_one(Contributor, key).name
    asked = select(Question, Contributor).join(Contributor).where(Question.window_id == window.id)
    return NamedWindow(
        result=result,
        names=names,
        points=_points(result, names, made),
        versions=_versions(db, window),
        decisions=made,
        questions=[
            (question, company) for question, company in db.execute(asked.order_by(Question.id))
        ],
        is_checked=window.stage != Stage.COLLECTING,
        is_calculated=window.stage not in BEFORE_INITIAL,
    )
