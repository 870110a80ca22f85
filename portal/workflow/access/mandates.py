"""Who reports for a company, and for which companies a person reports."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from portal.errors import Forbidden, NotFound
from portal.languages import _
from portal.models import Contributor, Mandate, Nomination, User
from portal.workflow.permissions import Actor


class Reporter(NamedTuple):
    user: User
    mandate: Mandate


def usable(now: datetime) -> Select[Mandate]:
    return select(Mandate).join(Contributor).where(Mandate.in_force(now), Contributor.active)


def mandates_of(db: Session, user_id: int) -> Sequence[Mandate]:
    own = select(Mandate).where(Mandate.user_id == user_id)
    return db.scalars(own.order_by(Mandate.contributor_id)).all()


def mandate_of(db: Session, user_id: int, contributor_id: int) -> Mandate:
    mandate = db.get(Mandate, (user_id, contributor_id))
    if mandate is None:
        raise NotFound(_("That person does not report for this company, or no longer does."))
    return mandate


def _reporters(db: Session, query: Select[User, Mandate]) -> list[Reporter]:
    joined = query.join(Mandate, Mandate.user_id == User.id).order_by(User.name, User.id)
    return [Reporter(user, mandate) for user, mandate in db.execute(joined)]


def reporters_at(db: Session, contributor_id: int) -> list[Reporter]:
    return _reporters(db, select(User, Mandate).where(Mandate.contributor_id == contributor_id))


def nominations_at(db: Session, contributor_id: int) -> Sequence[Nomination]:
    own = select(Nomination).where(Nomination.contributor_id == contributor_id)
    return db.scalars(own.order_by(Nomination.id)).all()


def colleagues_at(db: Session, contributor_id: int) -> list[Reporter]:
    """As a lead sees them. Those whom a lead invited show only as nominations, until confirmed."""
    invited = {each.user_id for each in nominations_at(db, contributor_id)}
    return [
        each
        for each in reporters_at(db, contributor_id)
        if each.user.id not in invited and each.mandate.joining_code is None
    ]


def company_led_by(db: Session, actor: Actor) -> Contributor:
    """The company that they are acting for, if they are its lead."""
    mandate = db.get(Mandate, (actor.id, actor.contributor_id or 0))
    if mandate is None or not mandate.lead:
        raise Forbidden(_("Only your company’s lead can see or change its people."))
    return mandate.contributor


def own_nomination(db: Session, actor: Actor, nomination_id: int) -> Nomination:
    nomination = db.get(Nomination, nomination_id)
    if nomination is None or nomination.contributor_id != actor.contributor_id:
        raise NotFound(_("That invitation has been confirmed or taken back."))
    company_led_by(db, actor)
    return nomination


def own_colleague(db: Session, actor: Actor, user_id: int) -> Reporter:
    for colleague in colleagues_at(db, actor.contributor_id or 0):
        if colleague.user.id == user_id:
            company_led_by(db, actor)
            return colleague
    raise NotFound(_("That person does not report for this company, or no longer does."))
