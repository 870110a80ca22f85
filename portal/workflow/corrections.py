"""Putting a published price, or a reference figure, right. It takes two people."""

from decimal import Decimal

from sqlalchemy import Select, exists, select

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
from portal.workflow import mail, prices
from portal.workflow.acts import Act, fetch
from portal.workflow.approval import Verdict, judged_figures, publishable
from portal.workflow.derived import references, refresh
from portal.workflow.names import nameless
from portal.workflow.permissions import Permission
from portal.workflow.publishing import publish


def waiting() -> Select[Correction]:
    undecided = ~exists().where(Ruling.correction_id == Correction.id)
    return select(Correction).where(undecided).order_by(Correction.id)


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
        cause=Cause(cause), reason=reason, user_id=person.id, who=person.name, at=act.now, **about
    )
    same = (
        Correction.publication_id == correction.publication_id,
        Correction.figure_id == correction.figure_id,
    )
    if act.db.scalar(waiting().where(*same)):
        raise Refusal("A correction to this is already waiting for a second person.")
    act.record(
        "price.correction_proposed", correction, product_id=product_id, cause=cause, reason=reason
    )
    letter = mail.Letter(
        f"A correction needs a second person: {what}",
        [f"{person.name} has proposed a correction, for a {cause} error:", reason],
        button="Approve or reject it",
        path=f"/records/corrections/{correction.id}",
    )
    others = set(mail.everyone_in(act, Role.ADMINISTRATOR, Role.ASSESSOR)) - {person.id}
    mail.send(act, "correction", sorted(others), letter)


def propose(act: Act, publication_id: int, cause: Cause, given: Verdict) -> None:
    """`given.rationale` is the reason, which is published."""
    act.require(Permission.RECONSIDER)
    publication = fetch(act.db, Publication, publication_id)
    _require_standing(act, publication)
    figures = _figures(act, publication, given)
    if all(getattr(publication, name) == value for name, value in figures.items()):
        raise Refusal("That is the price that was published.", "price")
    _propose(
        act,
        cause,
        given.rationale,
        f"{publication.product.name}, {publication.period}",
        publication.product_id,
        publication_id=publication.id,
        **figures,
    )


def propose_for_figure(act: Act, figure_id: int, cause: Cause, given: Verdict) -> None:
    act.require(Permission.RECONSIDER)
    figure = fetch(act.db, ReferenceFigure, figure_id)
    if references.standing_figure(act, figure.code, figure.day) != figure:
        raise Refusal("That figure has been replaced. Correct the one that stands.")
    if given.price is None or given.price == figure.value:
        raise Refusal("Give a figure that differs from the one that stands.", "price")
    what = f"{figure.code}, {words.day(figure.day)}"
    _propose(act, cause, given.rationale, what, None, figure_id=figure.id, price=given.price)


def _restate(act: Act, correction: Correction, old: Publication) -> None:
    _require_standing(act, old)
    kept = ("product_id", "window_id", "day", "period_start", "period_end", "places")
    was = old.product.quote(old.price, old.places)
    new = Publication(
        **{name: getattr(old, name) for name in kept},
        published_at=act.now,
        status=Status.CORRECTED,
        basis=Basis.RESTATED,
        price=correction.price,
        low=correction.low,
        high=correction.high,
        rationale=f"Corrected from {was}, for a {correction.cause} error. {correction.reason}",
    )
    publish(act, new, fetch(act.db, Window, old.window_id) if old.window_id else None)


def rule_on(act: Act, correction_id: int, approved: bool, note: str) -> None:
    """Its proposer may take it back, but only someone else can approve it."""
    act.require(Permission.RECONSIDER)
    correction, person = fetch(act.db, Correction, correction_id), act.person
    if correction.ruling:
        raise Refusal("This correction has already been decided.")
    if approved and correction.user_id == person.id:
        raise Refusal("You proposed this correction. A second person must approve it.")
    note = nameless(act, note, "note", required=not approved)
    ruling = Ruling(
        correction_id=correction.id,
        approved=approved,
        note=note,
        user_id=person.id,
        who=person.name,
        at=act.now,
    )
    old, figure = correction.publication, correction.figure
    action = f"price.correction_{'approved' if approved else 'rejected'}"
    act.record(action, ruling, product_id=old.product_id if old else None, note=note or None)
    if approved and old:
        _restate(act, correction, old)
    elif approved and figure:
        source = f"Corrected: {correction.reason}"
        new = ReferenceFigure(
            code=figure.code, day=figure.day, value=correction.price, source=source
        )
        act.record("reference.corrected", new, code=figure.code, day=figure.day)
        refresh.follow(act, {figure.code: figure.day})
