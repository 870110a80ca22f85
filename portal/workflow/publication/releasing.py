"""Releasing a price, provisionally or finally, and taking it back in time."""

from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.methodology import Inputs, Result, calculate
from portal.methodology.records import load_result
from portal.methodology.sufficiency import rests_on_talk
from portal.models import (
    Action,
    Announcement,
    Basis,
    Calculation,
    Publication,
    Retraction,
    Run,
    Stage,
    Status,
    Window,
)
from portal.models.windows import BEFORE_RELEASE
from portal.workflow.acts import Act
from portal.workflow.assessment import calculating
from portal.workflow.assessment.approving import Verdict, figures_for, final_run, return_to_review
from portal.workflow.assessment.deciding import current, decide, proposal
from portal.workflow.assessment.inputs import gather
from portal.workflow.assessment.signatures import sufficiency_of
from portal.workflow.confidentiality.public_text import publishable_about
from portal.workflow.permissions import Permission
from portal.workflow.publication.explanations import explain, safe_rationale
from portal.workflow.standing import prices, submissions

# A retraction takes a moment to commit, and nobody may see a price that is then retracted.
_TOO_NEAR = timedelta(seconds=5)
NOT_PROVISIONALLY = (
    "There is sufficient data, so a provisional price must be the one calculated from the "
    "contributors’ points. Anything else needs a second assessor, by way of the final price."
)
_FROM_RUN = ("basis", "price", "low", "high", "rationale")


def publish(
    act: Act, publication: Publication, window: Window | None = None, announce: bool = True
) -> None:
    """Store a price. It shows from its `published_at`, with or without the scheduler."""
    act.record(
        "price.released",
        publication,
        window=window,
        product_id=publication.product_id,
        status=publication.status,
        visible_from=publication.published_at,
    )
    if announce:
        act.db.add(Announcement(publication_id=publication.id))


def publication_of(
    act: Act, window: Window, status: Status, run: Calculation | None, **columns: object
) -> Publication:
    """From a calculation, or with None from the figures in `columns`."""
    explanation = explain(act.db, window, run, status)
    if run:
        from_run = {name: getattr(run, name) for name in _FROM_RUN}
        columns = {"calculation_id": run.id, **from_run, **columns}
    return Publication(
        product_id=window.product_id,
        window_id=window.id,
        day=window.day,
        period_start=window.period_start,
        period_end=window.period_end,
        published_at=max(act.now, window.publishes_at),
        places=window.rules.places,
        status=status,
        explanation=explanation,
        **columns,
    )


def _hold_back(act: Act, window: Window) -> None:
    """Retract whatever of this window's is still under embargo."""
    unseen = Publication.window_id == window.id, Publication.published_at > act.now + _TOO_NEAR
    for key in act.db.scalars(select(Publication.id).where(*unseen, prices.NOT_RETRACTED)).all():
        act.db.execute(delete(Announcement).where(Announcement.publication_id == key))
        act.record("price.held_back", Retraction(publication_id=key), window=window)


def release(act: Act, window_id: int, revision: int) -> None:
    act.require(Permission.ADMINISTER)
    window = current(act, window_id, revision, [Stage.APPROVED])
    final = final_run(act, window)
    decide(act, window, Action.RELEASE, "", price=final.price)
    window.stage = Stage.RELEASED
    _hold_back(act, window)
    price = publication_of(act, window, Status.FINAL, final)
    # The figures may be withheld now, though they were not when the rationale was drafted.
    points = [outcome.point for outcome in load_result(final.result).outcomes]
    price.rationale = safe_rationale(window, price, points, price.explanation or {})
    publish(act, price, window)


def standing_work(db: Session, window: Window) -> tuple[Inputs, Result] | None:
    """The calculation as it stands, once the initial one has been run."""
    if window.stage not in (Stage.REVIEW, Stage.SIGNING, Stage.APPROVED):
        return None
    return proposal(db, window, submissions.decisions(db, window))


def provisional_bases(db: Session, window: Window) -> list[Basis]:
    """Those that need no second assessor. Before the review, the checks tell what data there is."""
    made, work = submissions.decisions(db, window), standing_work(db, window)
    inputs = work[0] if work else gather(db, window)[0]
    result = work[1] if work else calculate(window.rules, inputs)
    data, bases = sufficiency_of(window, made, inputs, result), []
    if work and not (data.thinned or rests_on_talk(window.rules, result)):
        bases.append(Basis.CALCULATED)
    if not data.sufficient:
        bases += [Basis.JUDGEMENT, Basis.ROLLED_OVER]
    return bases


def release_provisionally(act: Act, window_id: int, revision: int, verdict: Verdict) -> None:
    """One person's word is enough, since it is marked and the final price replaces it."""
    act.require(Permission.RECONSIDER)
    if verdict.basis == Basis.JUDGEMENT and not act.person.may(Permission.ASSESS):
        raise Refusal("Only an assessor can set a price by judgement.", "basis")
    window = current(act, window_id, revision, BEFORE_RELEASE)
    if act.now < window.closes_at:
        raise Refusal("A provisional price cannot be released before the close.")
    work = standing_work(act.db, window)
    figures = figures_for(act, window, verdict, work[1] if work else None)
    if verdict.basis not in provisional_bases(act.db, window):
        raise Refusal(NOT_PROVISIONALLY, "basis")
    rationale = publishable_about(
        act, window, verdict.rationale, "rationale", public=figures.values()
    )
    given = {**figures, "basis": verdict.basis, "rationale": rationale}
    _hold_back(act, window)
    act.record("price.released_provisionally", window=window, rationale=rationale)
    run = calculating.keep(act, window, Run.PROVISIONAL, *work, **given) if work else None
    window.revision += 1
    publish(act, publication_of(act, window, Status.PROVISIONAL, run, **given), window)


def reopen(act: Act, window_id: int, revision: int, reason: str) -> None:
    act.require(Permission.RECONSIDER)
    window = current(act, window_id, revision, [Stage.APPROVED, Stage.RELEASED, Stage.PUBLISHED])
    if window.stage != Stage.APPROVED:
        if any(
            row.status == Status.FINAL
            for row in prices.of_window(act.db, window, act.now + _TOO_NEAR)
        ):
            raise Refusal(
                "This price has been published, or is about to be. It can only be corrected."
            )
        _hold_back(act, window)
    return_to_review(act, window, Action.REOPEN, reason)
