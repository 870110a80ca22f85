"""Whose product it is."""

from collections.abc import Collection, Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import AuditEvent, Desk, Role, User, Window
from portal.workflow.access.people import MAY_ENTER
from portal.workflow.permissions import Actor

STEPPED_IN = "window.stepped_in"


def own_assessors(db: Session, product_id: int) -> Sequence[User]:
    """Its assessor and then the deputy, less any who can no longer act."""
    is_its_own = (User.id == Desk.assessor_id) | (User.id == Desk.deputy_id)
    return db.scalars(
        select(User)
        .join(Desk, is_its_own)
        .where(Desk.product_id == product_id, User.role == Role.ASSESSOR, MAY_ENTER)
        .order_by(User.id != Desk.assessor_id)
    ).all()


def to_be_mailed(db: Session, product_id: int, but: Collection[int] = ()) -> list[int]:
    """Every assessor, if the product has none of its own to turn to."""
    if own := [person.id for person in own_assessors(db, product_id) if person.id not in but]:
        return own
    everyone = select(User.id).where(User.role == Role.ASSESSOR, User.active, User.id.not_in(but))
    return list(db.scalars(everyone.order_by(User.id)))


def others_products(db: Session, actor: Actor) -> set[int]:
    """Those that have an assessor who can act, and are not this person's."""
    is_its_own = (User.id == Desk.assessor_id) | (User.id == Desk.deputy_id)
    manned = select(Desk.product_id, User.id).join(User, is_its_own)
    pairs = db.execute(manned.where(User.role == Role.ASSESSOR, MAY_ENTER)).all()
    return {key for key, _ in pairs} - {key for key, person in pairs if person == actor.id}


def stand_ins(db: Session, window: Window) -> Sequence[User]:
    stepped_in = select(AuditEvent.user_id).where(
        AuditEvent.window_id == window.id, AuditEvent.action == STEPPED_IN
    )
    return db.scalars(select(User).where(User.id.in_(stepped_in)).order_by(User.id)).all()


def assessors(db: Session) -> Sequence[User]:
    active = select(User).where(User.role == Role.ASSESSOR, User.active)
    return db.scalars(active.order_by(User.name)).all()


def desk_of(db: Session, product_id: int) -> Desk | None:
    return db.get(Desk, product_id)
