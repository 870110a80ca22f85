"""Who may see which prices."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from portal.errors import NotFound
from portal.models import (
    Assignment,
    CallListEntry,
    Contributor,
    Entitlement,
    Mandate,
    Product,
    Role,
    User,
)
from portal.models.products import REAL
from portal.workflow.access.people import NOT_SUSPENDED
from portal.workflow.permissions import Actor
from portal.workflow.register.products import has_code


def products_for(actor: Actor) -> Select[Product]:
    """The products whose prices this person may see."""
    query = select(Product).where(REAL).order_by(Product.name, Product.id)
    if actor.role.is_staff:
        return query
    assigned = select(Assignment.product_id).where(
        Assignment.contributor_id == actor.contributor_id, Assignment.active
    )
    entitled = select(Entitlement.product_id).where(
        Entitlement.user_id == actor.id, Entitlement.active
    )
    rung = select(CallListEntry.product_id).where(
        CallListEntry.contributor_id == actor.contributor_id, CallListEntry.active
    )
    return query.where(Product.id.in_(assigned) | Product.id.in_(entitled) | Product.id.in_(rung))


def audience(product_id: int | None, now: datetime) -> Select[User]:
    """The people who may see a product's prices; with None, everybody."""
    people = select(User).where(NOT_SUSPENDED)
    if product_id is None:
        return people
    entitled = select(Entitlement.user_id).where(
        Entitlement.product_id == product_id, Entitlement.active
    )
    assigned = select(Assignment.contributor_id).where(
        Assignment.product_id == product_id, Assignment.active
    )
    rung = select(CallListEntry.contributor_id).where(
        CallListEntry.product_id == product_id, CallListEntry.active
    )
    contributes = Mandate.contributor_id.in_(assigned) | Mandate.contributor_id.in_(rung)
    reporting = (
        select(Mandate.user_id)
        .join(Contributor)
        .where(contributes, Mandate.in_force(now), Contributor.active)
    )
    staff = User.role.in_([role for role in Role if role.is_staff])
    return people.where(staff | User.id.in_(entitled) | User.id.in_(reporting))


def has_outside_readers(db: Session, product_id: int, now: datetime) -> bool:
    return any(not person.role.is_staff for person in db.scalars(audience(product_id, now)))


def product_for(db: Session, actor: Actor, code: str) -> Product:
    product = db.scalar(products_for(actor).where(has_code(code)))
    if product is None:
        raise NotFound()
    return product


def visible_products(db: Session, actor: Actor) -> Sequence[Product]:
    return db.scalars(products_for(actor)).all()


def visible_product_ids(db: Session, actor: Actor) -> list[int]:
    return list(db.scalars(products_for(actor).with_only_columns(Product.id)))


def products_after(db: Session, actor: Actor, code: str, most: int) -> Sequence[Product]:
    """In the order of their codes."""
    by_code = products_for(actor).order_by(None).order_by(Product.code)
    return db.scalars(by_code.where(Product.code > code).limit(most)).all()
