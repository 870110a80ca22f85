"""Lists of people, with their names and companies."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session, contains_eager

from portal.models import Contributor, Mandate, User
from portal.workflow.access.people import NOT_SUSPENDED
from portal.workflow.paging import Page, PageRequest, read_page

_WITH_COMPANIES = select(User).outerjoin(Contributor).options(contains_eager(User.contributor))
_ADDS_A_COMPANY = User.id.in_(select(Mandate.user_id).where(Mandate.joining_code.is_not(None)))
_UNCONFIRMED = NOT_SUSPENDED & (User.joining_code.is_not(None) | ~User.confirmed)


def page_of_people(db: Session, wanted: PageRequest, only_unconfirmed: bool) -> Page[User]:
    query = _WITH_COMPANIES.order_by(User.name, User.id)
    if only_unconfirmed:
        query = query.where(_UNCONFIRMED | _ADDS_A_COMPANY)
    return read_page(db, query, wanted, search_in=[User.name, User.email, Contributor.name])


def unconfirmed_people(db: Session) -> Sequence[User]:
    return db.scalars(select(User).where(_UNCONFIRMED).order_by(User.name, User.id)).all()


def active_people(db: Session) -> Sequence[User]:
    return db.scalars(_WITH_COMPANIES.where(User.active).order_by(User.id)).all()


def is_suspended(user: User) -> bool:
    """In person, or with their company."""
    if user.contributor is None or user.several_companies:
        return not user.active
    return not user.active or not user.contributor.active


def active_companies(db: Session) -> list[tuple[int, str]]:
    active = select(Contributor).where(Contributor.active).order_by(Contributor.name)
    return [(company.id, company.name) for company in db.scalars(active)]
