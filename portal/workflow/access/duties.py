"""Keeping duties apart: nobody holds two roles that must not meet."""

from sqlalchemy import select

from portal.errors import Refusal
from portal.models import Role, User
from portal.workflow.acts import Act

# An assessor must not know who the contributors are, and staff must not contribute.
_RIVALS = {
    Role.ASSESSOR: (Role.ADMINISTRATOR, Role.AUDITOR, Role.PROVIDER),
    Role.ADMINISTRATOR: (Role.ASSESSOR, Role.PROVIDER),
    Role.AUDITOR: (Role.ASSESSOR, Role.PROVIDER),
    Role.PROVIDER: (Role.ADMINISTRATOR, Role.ASSESSOR, Role.AUDITOR),
}


def _mailbox(email: str) -> str:
    local, _, domain = email.rpartition("@")
    return f"{local.partition('+')[0]}@{domain}"


def keep_duties_apart(act: Act, user: User) -> None:
    rivals = _RIVALS.get(user.role, ())
    for other in act.db.scalars(select(User).where(User.role.in_(rivals), User.active)):
        namesake = other.name.casefold() == user.name.casefold()
        both_staff = other.role.is_staff and user.role.is_staff
        if _mailbox(other.email) == _mailbox(user.email) or (namesake and both_staff):
            raise Refusal(
                f"{other.name} already has the role of {other.role}. One person cannot be both "
                f"{other.role} and {user.role}.",
                "email",
            )
