"""Putting a published price, or a reference figure, right. It takes two people."""

from decimal import Decimal

from portal import words
from portal.errors import NotFound, Refusal
from portal.methodology.exact import mean, round_to
from portal.models import (
    Basis,
    Cause,
    Correction,
    Publication,
    ReferenceFigure,
    Role,
    Ruling,
    Status,
    Window,
)
from portal.models.authors import numbered
from portal.workflow import lifecycle, mail
from portal.workflow.acts import Act, fetch
from portal.workflow.assessment.verdicts import Verdict, judged_figures
from portal.workflow.confidentiality.names import nameless
from portal.workflow.confidentiality.public_text import publishable, refuse_submitted_figures
from portal.workflow.lifecycle import WindowAct
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.publication import recalculations
from portal.workflow.publication.corrections import approvers, objection, waiting
from portal.workflow.publication.derived import refreshing
from portal.workflow.publication.derived.figures import standing_figure
from portal.workflow.publication.restating import restate
from portal.workflow.standing import prices


def _require_standing(act: Act, publication: Publication) -> None:
    stands = prices.series(
        act.db, publication.product_id, act.now, publication.day, publication.day
    )
    if not stands:
        raise NotFound()
    if stands != [publication]:
        raise Refusal("That version of the price has been replaced. Correct the one that stands.")
    if publication.status == Status.PROVISIONAL:
        raise Refusal("A provisional price is not corrected: its final price replaces it.")
    if publication.basis == Basis.DERIVED:
        raise Refusal("A derived price follows its inputs. Correct the input that is wrong.")
    if publication.window_id:
        lifecycle.take(act, WindowAct.CORRECT, publication.window_id)


def _figures(act: Act, publication: Publication, given: Verdict) -> dict[str, Decimal | None]:
    if publication.window_id:
        return judged_figures(fetch(act.db, Window, publication.window_id), given)
    if given.low is not None and given.high is not None and given.low <= given.high:
        middle = round_to(mean([given.low, given.high]), Decimal(1).scaleb(-publication.places))
        return {"price": middle, "low": given.low, "high": given.high}
    if given.price is None:
        raise Refusal("Give the right figures.", "price")
    return {"price": given.price, "low": None, "high": None}


def _propose(
    act: Act, cause: Cause, reason: str, what: str, product_id: int | None, **about: object
) -> None:
    person = act.person
    reason = publishable(act, reason, "reason")
    correction = Correction(
        cause=Cause(cause),
        reason=reason,
        user_id=person.id,
        who=numbered(person.id),
        at=act.now,
        **about,
    )
    if act.db.scalar(
        waiting().where(
            Correction.publication_id == correction.publication_id,
            Correction.figure_id == correction.figure_id,
        )
    ):
        raise Refusal("A correction to this is already waiting for a second person.")
    old = act.db.get(Publication, correction.publication_id) if correction.publication_id else None
    act.record(
        "price.correction_proposed",
        correction,
        product_id=product_id,
        period=old and old.period,
        cause=cause,
        reason=reason,
    )
    letter = mail.Letter(
        f"A correction needs a second person: {what}",
        [f"{person.name} has proposed a correction, for a {cause} error:", reason],
        button="Approve or reject it",
        path=paths.correction(correction.id),
    )
    mail.send(act, "correction", approvers(act.db, correction), letter)


def _propose_price(
    act: Act,
    old: Publication,
    cause: Cause,
    reason: str,
    figures: dict[str, Decimal | None],
    redone: recalculations.Recalculation | None = None,
) -> None:
    if all(getattr(old, name) == value for name, value in figures.items()):
        raise Refusal("That is the price that was published.", None if redone else "price")
    if old.window_id:
        window = fetch(act.db, Window, old.window_id)
        points = redone.inputs.points if redone else []
        refuse_submitted_figures(act, window, reason, "reason", figures.values(), points)
    about = {"publication_id": old.id, "changes": redone.dump() if redone else None}
    what = f"{old.edition.name}, {old.period}"
    _propose(act, cause, reason, what, old.product_id, **about, **figures)


def propose(act: Act, publication_id: int, cause: Cause, given: Verdict) -> None:
    """For a price that had no calculation. `given.rationale` is the reason, which is published."""
    act.require(Permission.RECONSIDER)
    old = fetch(act.db, Publication, publication_id)
    _require_standing(act, old)
    if not recalculations.may_be_typed(act.db, old):
        raise Refusal("This price was calculated, so correct the input or the decision at fault.")
    _propose_price(act, old, cause, given.rationale, _figures(act, old, given))


def propose_recalculation(
    act: Act, publication_id: int, cause: Cause, changes: recalculations.Changes, given: Verdict
) -> None:
    """`given` has the reason, and a price by judgement for when the changes leave no point."""
    act.require(Permission.ADMINISTER if changes.overlooked else Permission.RECONSIDER)
    old = fetch(act.db, Publication, publication_id)
    _require_standing(act, old)
    if (found := recalculations.standing_run(act.db, old)) is None:
        raise Refusal("This price had no calculation, so give the right figure instead.")
    redone = recalculations.recalculate(act.db, *found, changes)
    if redone.sets_data_aside and act.person.role != Role.ASSESSOR:
        raise Refusal("These exclusions set sufficient data aside, which takes two assessors.")
    figures = {name: getattr(redone.result, name) for name in ("price", "low", "high")}
    if redone.result.price is None:
        figures = judged_figures(found[0], given)
        redone.roles.add(Role.ASSESSOR)
    elif any(figure is not None for figure in (given.price, given.low, given.high)):
        raise Refusal("There are points left to calculate from, so clear your own price.", "price")
    _propose_price(act, old, cause, given.rationale, figures, redone)


def propose_for_figure(act: Act, figure_id: int, cause: Cause, given: Verdict) -> None:
    act.require(Permission.RECONSIDER)
    figure = fetch(act.db, ReferenceFigure, figure_id)
    if standing_figure(act, figure.code, figure.day) != figure:
        raise Refusal("That figure has been replaced. Correct the one that stands.")
    if given.price is None or given.price == figure.value:
        raise Refusal("Give a figure that differs from the one that stands.", "price")
    what = f"{figure.code}, {words.day(figure.day)}"
    _propose(act, cause, given.rationale, what, None, figure_id=figure.id, price=given.price)


def rule_on(act: Act, correction_id: int, approved: bool, note: str) -> None:
    """Its proposer may take it back, but only someone else can approve it."""
    act.require(Permission.RECONSIDER)
    correction = fetch(act.db, Correction, correction_id)
    person = act.person
    if correction.ruling:
        raise Refusal("This correction has already been decided.")
    if approved and (why := objection(act.db, correction, person)):
        raise Refusal(why)
    note = nameless(act, note, "note", required=not approved)
    ruling = Ruling(
        correction_id=correction.id,
        approved=approved,
        note=note,
        user_id=person.id,
        who=numbered(person.id),
        at=act.now,
    )
    old = correction.publication
    figure = correction.figure
    action = f"price.correction_{'approved' if approved else 'rejected'}"
    act.record(
        action,
        ruling,
        product_id=old.product_id if old else None,
        period=old and old.period,
        note=note or None,
    )
    if approved and old:
        _require_standing(act, old)
        restate(act, correction, old)
    elif approved and figure:
        source = f"Corrected: {correction.reason}"
        new = ReferenceFigure(
            code=figure.code, day=figure.day, value=correction.price, source=source
        )
        act.record("reference.corrected", new, code=figure.code, day=figure.day)
        refreshing.follow(act, {figure.code: figure.day})
