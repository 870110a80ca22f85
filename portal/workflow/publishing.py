"""Releasing a price, provisionally or finally, and taking it back in time."""

from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.methodology import Inputs, Result
from portal.methodology.records import load_result
from portal.models import (
    Action,
    Announcement,
    Basis,
    Calculation,
    Contributor,
    Publication,
    Retraction,
    Run,
    Stage,
    Status,
    Window,
)
from portal.models.windows import BEFORE_RELEASE
from portal.workflow import calculations, prices, records
from portal.workflow.acts import Act
from portal.workflow.approval import Verdict, figures_for, final_run, publishable, return_to_review
from portal.workflow.decisions import current, decide, proposal
from portal.workflow.explanation import explain
from portal.workflow.permissions import Permission

# A retraction takes a moment to commit, and nobody may see a price that is then retracted.
_TOO_NEAR = timedelta(seconds=5)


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


def _publication(act: Act, window: Window, **columns: object) -> Publication:
    return Publication(
        product_id=window.product_id,
        window_id=window.id,
        day=window.day,
        period_start=window.period_start,
        period_end=window.period_end,
        published_at=max(act.now, window.publishes_at),
        places=window.rules.places,
        **columns,
    )


def _from_run(act: Act, window: Window, run: Calculation, status: Status) -> Publication:
    consenting = act.db.scalars(select(Contributor.code).where(Contributor.shares_deals)).all()
    return _publication(
        act,
        window,
        status=status,
        calculation_id=run.id,
        basis=run.basis,
        price=run.price,
        low=run.low,
        high=run.high,
        rationale=run.rationale or None,
        explanation=explain(window.product, load_result(run.result), consenting),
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
    publish(act, _from_run(act, window, final, Status.FINAL), window)


def standing_work(db: Session, window: Window) -> tuple[Inputs, Result] | None:
    """The calculation as it stands, once the initial one has been run."""
    if window.stage not in (Stage.REVIEW, Stage.SIGNING, Stage.APPROVED):
        return None
    return proposal(db, window, records.decisions(db, window))


def release_provisionally(act: Act, window_id: int, revision: int, verdict: Verdict) -> None:
    """One person's word is enough, since it is marked and the final price replaces it."""
    act.require(Permission.RECONSIDER)
    if verdict.basis == Basis.JUDGEMENT and not act.person.may(Permission.ASSESS):
        raise Refusal("Only an assessor can set a price by judgement.", "basis")
    window = current(act, window_id, revision, BEFORE_RELEASE)
    if act.now < window.closes_at:
        raise Refusal("A provisional price cannot be released before the close.")
    work = standing_work(act.db, window)
    given = figures_for(act, window, verdict, work[1] if work else None)
    given |= {"basis": verdict.basis, "rationale": publishable(act, verdict.rationale, "rationale")}
    _hold_back(act, window)
    act.record("price.released_provisionally", window=window, rationale=given["rationale"])
    if work:
        run = calculations.keep(act, window, Run.PROVISIONAL, *work, **given)
        publish(act, _from_run(act, window, run, Status.PROVISIONAL), window)
    else:
        window.revision += 1
        publish(act, _publication(act, window, status=Status.PROVISIONAL, **given), window)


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
