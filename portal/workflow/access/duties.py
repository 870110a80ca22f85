"""Keeping duties apart: nobody holds two roles that must not meet."""

from sqlalchemy import select

from portal.errors import Refusal
from portal.folding import fold
from portal.models import Detail, Fingerprint, FormerDetail, Role, User
from portal.workflow.acts import Act
from portal.workflow.audit.fingerprints import of_mailbox, of_name

# An assessor must not know who the contributors are, and staff must not contribute.
_RIVALS = {
    Role.ASSESSOR: (Role.ADMINISTRATOR, Role.AUDITOR, Role.PROVIDER),
    Role.ADMINISTRATOR: (Role.ASSESSOR, Role.PROVIDER),
    Role.AUDITOR: (Role.ASSESSOR, Role.PROVIDER),
    Role.PROVIDER: (Role.ADMINISTRATOR, Role.ASSESSOR, Role.AUDITOR),
}
_WHOSE = "is or was that of a provider, administrator or auditor."
_NEVER = "Nobody who has known contributors’ names can become an assessor."


def _refuse_a_rival_role(act: Act, user: User) -> None:
    rivals = _RIVALS.get(user.role, ())
    for other in act.db.scalars(select(User).where(User.role.in_(rivals), User.active)):
        namesake = fold(other.name) == fold(user.name)
        both_staff = other.role.is_staff and user.role.is_staff
        if of_mailbox(other.email) == of_mailbox(user.email) or (namesake and both_staff):
            raise Refusal(
                f"{other.name} already has the role of {other.role}. One person cannot be both "
                f"{other.role} and {user.role}.",
                "email",
            )


def _fingerprints(act: Act, people: list[User]) -> set[str]:
    """Of every name and mailbox that these people have, have had, or had erased."""
    found = {of_name(each.name) for each in people} | {of_mailbox(each.email) for each in people}
    ids = {each.id for each in people}
    for former in act.db.scalars(select(FormerDetail).where(FormerDetail.detail != Detail.ROLE)):
        if former.user_id in ids:
            found.add((of_name if former.detail == Detail.NAME else of_mailbox)(former.value))
    erased = act.db.scalars(select(Fingerprint))
    return found | {each.digest for each in erased if each.user_id in ids}


def _barred(act: Act, only_staff: bool = False) -> set[str]:
    knowing = [each for each in act.db.scalars(select(User)) if each.has_known_names]
    return _fingerprints(act, [each for each in knowing if each.role.is_staff or not only_staff])


def keep_duties_apart(act: Act, user: User, new_name: bool = False) -> None:
    """A provider who joins later, and has an assessor's name, does not shut that assessor out."""
    _refuse_a_rival_role(act, user)
    if user.role != Role.ASSESSOR:
        return
    if of_mailbox(user.email) in _barred(act):
        raise Refusal(f"That address {_WHOSE} {_NEVER}", "email")
    if of_name(user.name) in _barred(act, only_staff=not new_name):
        raise Refusal(f"That name {_WHOSE} {_NEVER} For a namesake, add a middle name.", "name")


def refuse_as_assessor(act: Act, user: User) -> None:
    """For an account that has had another role."""
    if user.has_known_names:
        raise Refusal(
            f"{user.name} has been a provider, administrator or auditor. {_NEVER}", "role"
        )
    if _fingerprints(act, [user]) & _barred(act):
        raise Refusal(f"A name or address that this account has had {_WHOSE} {_NEVER}", "role")
