"""One window as the administrator sees it: by contributors' names, with no IDs."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.methodology import Outcome, Result, calculate
from portal.methodology.records import load_result
from portal.models import (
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
from portal.workflow.standing import calculations, submissions
from portal.workflow.standing.decisions import decisions_on, inclusions


@dataclass(frozen=True)
class NamedWindow:
    result: Result
    names: dict[str, str]  # by ID, for putting a name wherever a record has an ID
    points: list[tuple[Outcome, bool, bool]]  # with whether it can be taken out, or put back
    versions: list[tuple[Submission, Contributor | None, bool]]  # with whether it stands
    decisions: Sequence[Decision]
    questions: list[tuple[Question, Contributor]]


def _result(db: Session, window: Window, made: Sequence[Decision]) -> Result:
    if window.stage == Stage.REVIEW:
        return proposal(db, window, made)[1]
    final = (
        None if window.stage in BEFORE_INITIAL else calculations.latest_run(db, window, Run.FINAL)
    )
    if final:
        return load_result(final.result)
    return calculate(window.rules, gather(db, window)[0])


def named_window(db: Session, window: Window) -> NamedWindow:
    made, every = decisions_on(db, window), submissions.versions(db, [window])
    result, stands = _result(db, window, made), submissions.standing(every)
    codes = {o.point.contributor for o in result.outcomes} | {d.contributor for d in made}
    issued = select(ContributorCode.code, Contributor.name).join(Contributor)
    names = dict(db.execute(issued.where(ContributorCode.code.in_(codes))).all())
    senders = select(Contributor).where(Contributor.id.in_({s.contributor_id for s in every}))
    companies = {company.id: company for company in db.scalars(senders)}
    decided, may = inclusions(made, initial=True), window.stage == Stage.CHECKED
    asked = select(Question, Contributor).join(Contributor).where(Question.window_id == window.id)
    return NamedWindow(
        result,
        names,
        [
            (o, may and can_take_out(o), may and o.point.key in decided)
            for o in sorted(result.outcomes, key=lambda o: names.get(o.point.contributor, "~"))
        ],
        [(s, companies.get(s.contributor_id or 0), s in stands) for s in reversed(every)],
        made,
        [(question, company) for question, company in db.execute(asked.order_by(Question.id))],
    )
