"""Corrections that wait, and who may approve each."""

from sqlalchemy import Select, exists, select
from sqlalchemy.orm import Session, joinedload

from portal.methodology.records import load_inputs
from portal.models import (
    Basis,
    Correction,
    Publication,
    Role,
    Ruling,
    Run,
    Status,
    User,
    Window,
)
from portal.workflow.access.people import able_to_act
from portal.workflow.acts import fetch
from portal.workflow.paging import Page, PageRequest, read_page
from portal.workflow.permissions import Actor, Permission
from portal.workflow.publication import recalculations
from portal.workflow.standing import calculations


def waiting() -> Select[Correction]:
    undecided = ~exists().where(Ruling.correction_id == Correction.id)
    return select(Correction).where(undecided).order_by(Correction.id)


def quotes_a_submission(db: Session, correction: Correction) -> bool:
    """Whether a typed figure, which no calculation has judged, is one that a contributor sent."""
    old = correction.publication
    if old is None or old.window_id is None or correction.changes:
        return False
    run = calculations.latest_run(db, fetch(db, Window, old.window_id), Run.FINAL)
    points = load_inputs(run.inputs).points if run else []
    sent = {figure for point in points for figure in (point.price, point.low, point.high)}
    typed = {correction.price, correction.low, correction.high} - {old.price, old.low, old.high}
    return bool(typed & sent - {None})


def objection(db: Session, correction: Correction, person: Actor) -> str | None:
    """Why this person cannot approve it."""
    if correction.user_id == person.id:
        return "You proposed this correction. A second person must approve it."
    old = correction.publication
    if old and not correction.changes and not recalculations.may_be_typed(db, old):
        return "Its price was typed in. Reject it, and propose it again as a recalculation."
    if (correction.changes or {}).get("sets_data_aside") and person.role != Role.ASSESSOR:
        return "It sets sufficient data aside, so a second assessor must approve it."
    lacking = _roles_needed(correction) - {fetch(db, User, correction.user_id).role, person.role}
    if Role.ASSESSOR in lacking:
        return "It changes an assessor’s decision, so an assessor must approve it."
    if lacking:
        return (
            "It changes a contributor’s figures or standing, so an administrator must approve it."
        )
    return None


def approvers(db: Session, correction: Correction) -> list[int]:
    able = sorted(able_to_act(db, Role.ADMINISTRATOR, Role.ASSESSOR))
    return [key for key in able if not objection(db, correction, Actor.of(fetch(db, User, key)))]


def _roles_needed(correction: Correction) -> set[Role]:
    if correction.changes:
        return {Role(role) for role in correction.changes["roles"]}
    set_by_assessor = correction.publication and correction.publication.window_id
    return {Role.ASSESSOR} if set_by_assessor else set()


def page_of_corrections(db: Session, wanted: PageRequest) -> Page[Correction]:
    query = select(Correction).options(
        joinedload(Correction.ruling),
        joinedload(Correction.figure),
        joinedload(Correction.publication),
    )
    return read_page(db, query.order_by(Correction.id.desc()), wanted)


def may_propose(actor: Actor, standing: Publication) -> bool:
    """A provisional price is replaced by its final one, and a derived one follows its inputs."""
    correctable = standing.status != Status.PROVISIONAL and standing.basis != Basis.DERIVED
    return correctable and actor.may(Permission.RECONSIDER)
