"""Inviting many people at once, and registering their companies with them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date

from portal.errors import Refusal
from portal.models import Role, Side
from portal.workflow.access import managing_people
from portal.workflow.access.people import holder_of, valid_address
from portal.workflow.acts import Act
from portal.workflow.moving_in.company_names import CompanyNames
from portal.workflow.permissions import Permission
from portal.workflow.register.registering_contributors import Company, register_contributor

MOST_AT_ONCE = 200
_REPEATED = "This address is in an earlier row too. Leave one of them out."
_ONE_COMPANY = " Someone who reports for two companies is given the second afterwards."


@dataclass(frozen=True)
class Invitee:
    name: str
    email: str
    company: str = ""
    # For a company that is not registered yet.
    side: Side | None = None
    agreement_signed_on: date | None = None
    language: str | None = None


@dataclass
class Invited:
    count: int = 0
    had_accounts: list[str] = field(default_factory=list)
    new_companies: list[str] = field(default_factory=list)
    faults: dict[int, Refusal] = field(default_factory=dict)  # by place in the list


class NotInvited(Refusal):
    """Raised so that the whole act is undone."""

    def __init__(self, found: Invited) -> None:
        super().__init__("Nobody was invited.")
        self.found = found


def _company_id(act: Act, invitee: Invitee, product_ids: Collection[int]) -> tuple[int, bool]:
    """And whether it is new."""
    if not invitee.company.strip():
        raise Refusal("Give the company.", "company")
    if known := CompanyNames(act.db).find(invitee.company):
        return known.id, False
    if invitee.side is None:
        raise Refusal("This company is not registered yet, so choose its side.", "side")
    company = Company(invitee.company, invitee.side, product_ids, invitee.agreement_signed_on)
    return register_contributor(act, company).id, True


def _invite(
    act: Act, role: Role, invitee: Invitee, product_ids: Collection[int], so_far: Invited
) -> None:
    email = valid_address(invitee.email)
    if holder_of(act.db, email):
        so_far.had_accounts.append(email)
        return
    company, is_new = (
        _company_id(act, invitee, product_ids) if role == Role.PROVIDER else (None, False)
    )
    user = managing_people.add_person(
        act, invitee.name, email, role, company, language=invitee.language
    )
    if role == Role.SUBSCRIBER:
        managing_people.entitle(act, user.id, product_ids)
    managing_people.invite(act, user.id)
    so_far.count += 1
    if is_new:
        so_far.new_companies.append(" ".join(invitee.company.split()))


def invite_many(
    act: Act,
    role: Role,
    invitees: Sequence[Invitee],
    product_ids: Collection[int],
    expected_companies: Collection[str],
) -> Invited:
    """All or none. A mistyped company would be registered, so each new one must be expected.

    The products go to subscribers and to new companies.
    """
    act.require(Permission.ADMINISTER)
    found = Invited()
    addresses = [invitee.email.strip().lower() for invitee in invitees]
    for place, invitee in enumerate(invitees):
        try:
            if addresses[place] and addresses[place] in addresses[:place]:
                raise Refusal(_REPEATED + (_ONE_COMPANY if role == Role.PROVIDER else ""), "email")
            with act.db.begin_nested():
                _invite(act, role, invitee, product_ids, found)
        except Refusal as refusal:
            found.faults[place] = refusal
    if found.faults or not set(found.new_companies) <= set(expected_companies):
        raise NotInvited(found)
    return found
