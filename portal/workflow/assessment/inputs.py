"""Gathering a calculation's inputs from a window's records."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.methodology import Inputs, Past, Point, Result
from portal.methodology.counterparties import labelled
from portal.methodology.points import TALK
from portal.methodology.records import load_result
from portal.models import Contributor, ContributorCode, Run, Window
from portal.workflow.acts import fetch
from portal.workflow.assessment.workbooks import source_label
from portal.workflow.collection.entries import close_of
from portal.workflow.register import counterparties, groups
from portal.workflow.standing import (
    calculations,
    decisions,
    differentials,
    history,
    practice,
    sources,
    submissions,
)


def _marks(window: Window, contributor: Contributor) -> set[str]:
    unsigned = not contributor.has_agreement_on(window.deadline.astimezone(window.zone).date())
    marks = {"no_agreement": unsigned, "probation": contributor.probation_since is not None}
    return {mark for mark, applies in marks.items() if applies}


def _with_deals_labelled(
    db: Session, points: list[Point], codes: Mapping[int, str], groups_of: Mapping[int, str]
) -> list[Point]:
    known = counterparties.directory(db, codes)
    ids = {str(key): code for key, code in codes.items()}

    def resolve(name: str) -> str:
        company = known.resolve(name)
        return ids.get(company, f"absent: {company}")

    for point in points:
        named = known.called(point.dealt.name or "") if point.dealt and point.group else ()
        if any(groups_of.get(int(key)) == point.group for key in named):
            point.marks |= {"related_party"}
    return labelled(points, resolve)


def standing_points(db: Session, window: Window) -> tuple[list[Point], history.Companies]:
    stands = submissions.standing(submissions.recent_versions(db, [window]))
    senders = select(Contributor).where(Contributor.id.in_({s.contributor_id for s in stands}))
    contributors = {contributor.id: contributor for contributor in db.scalars(senders)}
    labels = groups.groups_for(db, window)
    codes = {key: practice.code_in(window, key, each.code) for key, each in contributors.items()}
    named = sources.names_by_thread(db, window)
    points = practice.example_points(window)
    for submission in stands:
        sender = contributors.get(submission.contributor_id or 0)
        code = codes[sender.id] if sender else source_label(submission, named)
        for point in practice.points_in(window, submission, code):
            if sender is None and submission.thread not in named:
                point.marks |= {TALK}
            elif sender and not window.product.practice:
                point.marks |= _marks(window, sender)
                point.group = labels.get(sender.id)
            points.append(point)
    points.sort(key=lambda point: (point.contributor, point.key))
    if any(point.dealt for point in points):
        points = _with_deals_labelled(db, points, codes, labels)
    return points, {code: key for key, code in codes.items()}


def companies_in(db: Session, inputs: Inputs) -> history.Companies:
    """A stored calculation may hold an ID that has since been replaced."""
    codes = ContributorCode.code.in_({point.contributor for point in inputs.points})
    return {
        row.code: row.contributor_id for row in db.scalars(select(ContributorCode).where(codes))
    }


def _previous_result(db: Session, window: Window) -> Result | None:
    for earlier in history.earlier_windows(db, window, 1):
        run = calculations.latest_run(db, earlier, Run.FINAL) or calculations.latest_run(
            db, earlier, Run.CHECKS
        )
        if run:
            return load_result(run.result)
    return None


def _lent(db: Session, window: Window, previous: Result) -> list[Point]:
    """Contributors' points, with their IDs and groups as they are now: the cap goes by those."""
    points = [outcome.point for outcome in previous.included if not outcome.has("borrowed")]
    if window.product.named:
        return [replace(point, deal=None) for point in points if TALK not in point.marks]
    issued = select(ContributorCode.code, Contributor).join(Contributor)
    known = issued.where(ContributorCode.code.in_({point.contributor for point in points}))
    senders = dict(db.execute(known).all())
    labels = groups.groups_for(db, window)
    return [
        replace(point, contributor=sender.code, group=labels.get(sender.id), deal=None)
        for point in points
        if (sender := senders.get(point.contributor))
    ]


def _pasts(
    db: Session, window: Window, points: Sequence[Point], companies: history.Companies
) -> dict[str, Past]:
    if not window.product.named:
        return history.pasts(db, window, companies)
    tracks = sources.tracks(db, window.product_id, history.earlier_windows(db, window, 13))
    return sources.pasts({p.contributor: tracks.get(p.contributor, ()) for p in points})


def gather(db: Session, window: Window) -> tuple[Inputs, history.Companies]:
    """The inputs of the initial price, as the records stand now."""
    points, companies = standing_points(db, window)
    made = decisions.decisions_on(db, window)
    rules = window.rules
    parameters = decisions.parameters(made)
    settings = rules.for_period(parameters)
    borrows = bool(settings.get("use_previous_points"))
    previous = _previous_result(db, window) if borrows or settings.get("carry_deals") else None
    lent = _lent(db, window, previous) if previous and borrows else []
    looks_back = any(step.looks_back for step in rules.steps)
    inputs = Inputs(
        window.period_end,
        points,
        _pasts(db, window, points, companies) if looks_back else {},
        decisions.inclusions(made, initial=True),
        parameters,
        previous.carry if previous else {},
        lent,
        final=False,
        close=close_of(window),
        differentials=differentials.for_window(db, window),
    )
    return inputs, companies


def as_registered(
    db: Session, window: Window, points: Sequence[Point], companies: history.Companies
) -> list[Point]:
    """With each contributor's agreement, probation and group as the register has them now."""
    labels = groups.groups_for(db, window)
    # Two IDs that have since been merged are one company's, so they count as one.
    for merged, count in Counter(companies.values()).items():
        if count > 1:
            labels.setdefault(merged, f"Group {fetch(db, Contributor, merged).code}")
    found = []
    for point in points:
        if company := companies.get(point.contributor):
            marks = _marks(window, fetch(db, Contributor, company))
            own = point.marks - {"no_agreement", "probation"}
            point = replace(point, marks=own | marks, group=labels.get(company))
        found.append(point)
    return found
