"""Releasing a price, provisionally or finally, and taking it back in time."""

import secrets
from collections.abc import Sequence

from sqlalchemy import delete, select

from exports.inputs_tree import InputsTree
from portal.errors import Refusal
from portal.methodology.records import load_result
from portal.models import (
    Action,
    Announcement,
    Basis,
    Calculation,
    Product,
    Publication,
    Retraction,
    Run,
    Status,
    Window,
)
from portal.workflow import lifecycle
from portal.workflow.acts import Act, fetch
from portal.workflow.assessment import calculating
from portal.workflow.assessment.approving import return_to_review
from portal.workflow.assessment.recording_decisions import decide
from portal.workflow.assessment.verdicts import Verdict, figures_for
from portal.workflow.collection.practising import end_practice
from portal.workflow.confidentiality.public_text import publishable_about
from portal.workflow.lifecycle import WindowAct
from portal.workflow.lifecycle.conditions import TOO_NEAR_TO_RETRACT
from portal.workflow.permissions import Permission
from portal.workflow.publication.explanations import explain, safe_rationale
from portal.workflow.publication.provisional_prices import (
    NOT_PROVISIONALLY,
    provisional_bases,
    standing_work,
)
from portal.workflow.register.staffing import note_a_stand_in
from portal.workflow.standing import decisions, prices
from portal.workflow.standing.calculations import final_run

_PER_EVENT = 100
_REPEATED = (
    "product_id",
    "day",
    "period_start",
    "period_end",
    "basis",
    "price",
    "low",
    "high",
    "places",
)
_FROM_RUN = ("basis", "price", "low", "high", "rationale")


def publish(
    act: Act, publication: Publication, window: Window | None = None, announce: bool = True
) -> None:
    """Store a price. It shows from its `published_at`, with or without the scheduler."""
    if fetch(act.db, Product, publication.product_id).practice:
        raise Refusal("A practice publishes nothing.")
    if publication.calculation_id is not None:
        points = fetch(act.db, Calculation, publication.calculation_id).inputs["points"]
        publication.inputs_seed = secrets.token_hex(32)
        publication.inputs_root = InputsTree(publication.inputs_seed, points).root
    act.record(
        "price.released",
        publication,
        window=window,
        product_id=publication.product_id,
        status=publication.status,
        period=None if window else publication.period,
        visible_from=publication.published_at,
    )
    if announce:
        act.db.add(Announcement(publication_id=publication.id))


def withdraw(act: Act, standing: Sequence[Publication], rationale: str) -> None:
    """Of one product's prices that had no window. Each gets a version that says so."""
    for start in range(0, len(standing), _PER_EVENT):
        versions = [
            Publication(
                **{name: getattr(price, name) for name in _REPEATED},
                published_at=act.now,
                status=Status.WITHDRAWN,
                rationale=rationale,
            )
            for price in standing[start : start + _PER_EVENT]
        ]
        act.record(
            "price.withdrawn",
            *versions,
            product_id=versions[0].product_id,
            first=versions[0].day,
            last=versions[-1].day,
        )
        act.db.add_all(Announcement(publication_id=version.id) for version in versions)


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
    for key in act.db.scalars(
        select(Publication.id).where(
            Publication.window_id == window.id,
            Publication.published_at > act.now + TOO_NEAR_TO_RETRACT,
            prices.NOT_RETRACTED,
        )
    ).all():
        act.db.execute(delete(Announcement).where(Announcement.publication_id == key))
        act.record("price.held_back", Retraction(publication_id=key), window=window)


def release(act: Act, window_id: int, revision: int) -> None:
    if lifecycle.require(act, WindowAct.RELEASE, window_id, revision).product.practice:
        end_practice(act, window_id)
        return
    window = lifecycle.take(act, WindowAct.RELEASE, window_id, revision)
    final = final_run(act.db, window)
    decide(act, window, Action.RELEASE, "", price=final.price)
    _hold_back(act, window)
    price = publication_of(act, window, Status.FINAL, final)
    # The figures may be withheld now, though they were not when the rationale was drafted.
    points = [outcome.point for outcome in load_result(final.result).outcomes]
    price.rationale = safe_rationale(window, price, points, price.explanation or {})
    publish(act, price, window)


def release_provisionally(act: Act, window_id: int, revision: int, verdict: Verdict) -> None:
    """One person's word is enough, since it is marked and the final price replaces it."""
    window = lifecycle.take(act, WindowAct.RELEASE_PROVISIONALLY, window_id, revision)
    if verdict.basis == Basis.JUDGEMENT and not act.person.may(Permission.ASSESS):
        raise Refusal("Only an assessor can set a price by judgement.", "basis")
    work = standing_work(act.db, window)
    figures = figures_for(act, window, verdict, work[1] if work else None)
    if verdict.basis not in provisional_bases(act.db, window):
        raise Refusal(NOT_PROVISIONALLY, "basis")
    rationale = publishable_about(
        act, window, verdict.rationale, "rationale", public=figures.values()
    )
    given = {**figures, "basis": verdict.basis, "rationale": rationale}
    note_a_stand_in(act, window)
    _hold_back(act, window)
    act.record("price.released_provisionally", window=window, rationale=rationale)
    run = calculating.keep(act, window, Run.PROVISIONAL, *work, **given) if work else None
    window.revision += 1
    publish(act, publication_of(act, window, Status.PROVISIONAL, run, **given), window)


def reopen(act: Act, window_id: int, revision: int, reason: str) -> None:
    window = lifecycle.take(act, WindowAct.REOPEN, window_id, revision)
    # Without a release, a provisional price that waits for its time stays as it is.
    if decisions.decisions_on(act.db, window)[-1].action == Action.RELEASE:
        _hold_back(act, window)
    return_to_review(act, window, Action.REOPEN, reason)
