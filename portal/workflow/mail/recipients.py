"""The people to whom a letter can be addressed."""

from collections.abc import Sequence

from sqlalchemy import bindparam, select

from portal.models import Role, User
from portal.workflow.acts import Act

_PEOPLE = select(User.id, User.locale).where(User.active)
_IN_ROLES = _PEOPLE.where(User.role.in_(bindparam("roles", expanding=True)))
_AT_COMPANY = _PEOPLE.where(User.contributor_id == bindparam("company"))


def everyone_in(act: Act, *roles: Role) -> Sequence[int]:
    return act.db.scalars(_IN_ROLES, {"roles": roles}).all()


def people_of(act: Act, contributor_id: int) -> Sequence[int]:
    return act.db.scalars(_AT_COMPANY, {"company": contributor_id}).all()


def people_by_locale(act: Act, contributor_id: int) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for user_id, locale in act.db.execute(_AT_COMPANY, {"company": contributor_id}):
        found.setdefault(locale, []).append(user_id)
    return found
