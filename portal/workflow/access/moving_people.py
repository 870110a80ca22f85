"""Moving a person to another company or another role."""

from sqlalchemy import exists, select, update

from portal import words
from portal.errors import Refusal
from portal.languages import _
from portal.languages.terms import term
from portal.models import (
    Complaint,
    Contributor,
    Correction,
    Detail,
    Entitlement,
    FormerDetail,
    Mandate,
    Role,
    Ruling,
    User,
)
from portal.workflow import mail
from portal.workflow.access import changing_addresses, confirming, granting_mandates
from portal.workflow.access.duties import keep_duties_apart, refuse_as_assessor
from portal.workflow.access.managing_people import check_company, refuse_if_taken, send_invitation
from portal.workflow.access.mandates import mandates_of
from portal.workflow.access.people import valid_address
from portal.workflow.access.remembering import replace_detail
from portal.workflow.acts import Act, fetch
from portal.workflow.mail import paths


def _refuse_former_staff(act: Act, user: User) -> None:
    theirs = FormerDetail.user_id == user.id, FormerDetail.detail == Detail.ROLE
    roles = [user.role, *act.db.scalars(select(FormerDetail.value).where(*theirs))]
    if any(Role(role).is_staff for role in roles):
        raise Refusal(
            f"{user.name} is or was staff, and has seen other companies’ figures, so this account "
            "cannot become a provider’s.",
            "role",
        )


def refuse_unfinished_work(act: Act, user: User) -> None:
    """Who may finish these depends on the role of whoever has them."""
    undecided = ~exists().where(Ruling.correction_id == Correction.id)
    if act.db.scalar(select(Correction.id).where(Correction.user_id == user.id, undecided)):
        raise Refusal(f"{user.name} has proposed a correction. Approve or reject it first.")
    theirs = Complaint.investigator_id == user.id, Complaint.closed_at.is_(None)
    if number := act.db.scalar(select(Complaint.id).where(*theirs)):
        raise Refusal(f"{user.name} is investigating complaint {number}. Name someone else first.")


def _check(act: Act, user: User, role: Role, contributor_id: int | None) -> None:
    check_company(act, role, contributor_id)
    if contributor_id is None and role == user.role:
        raise Refusal(f"{user.name} has that role already.", "role")
    if contributor_id is not None:
        _refuse_former_staff(act, user)
        company = fetch(act.db, Contributor, contributor_id)
        if act.db.get(Mandate, (user.id, company.id)):
            raise Refusal(f"{user.name} already has {company.name}.", "contributor_id")
        if not company.active:
            raise Refusal(f"{company.name} is suspended. Restore it first.", "contributor_id")
    if role == Role.ASSESSOR:
        refuse_as_assessor(act, user)
    refuse_unfinished_work(act, user)


def leave_companies(act: Act, user: User) -> list[Contributor]:
    left = []
    for mandate in mandates_of(act.db, user.id):
        left.append(mandate.contributor)
        granting_mandates.withdraw_mandate(act, user, mandate)
    # A subscription is usually the employer's.
    if left:
        act.db.execute(
            update(Entitlement).where(Entitlement.user_id == user.id).values(active=False)
        )
    return left


def _welcome(act: Act, user: User) -> None:
    if user.password_hash is None:
        send_invitation(act, user)
        return
    text = _(
        "You now have the role of %(role)s, and have been signed out. Sign in again. Any passkeys "
        "that you had are removed.",
        role=term(user.role),
    )
    letter = mail.Letter(_("Your account has moved"), [text], button=_("Sign in"), path=paths.HOME)
    mail.send(act, "security", [user.id], letter)
    if user.role != Role.SUBSCRIBER:
        user.joining_code = confirming.joining_code()
        confirming.hold(act, user)


def move_person(
    act: Act,
    user_id: int,
    shown: str,
    role: Role,
    contributor_id: int | None,
    email: str,
    reason: str,
) -> None:
    """They lose all that they had, and wait to be confirmed as a newcomer does.

    `shown` is the address as the administrator's page had it, and `email` the one from now on.
    """
    user = confirming.someone_else(act, user_id)
    confirming.refuse_if_readdressed(user, shown)
    _check(act, user, role, contributor_id)
    email = valid_address(email)
    reason = words.clean(reason, "reason")
    old = user.email
    was = user.role
    owed_news = user.active and user.confirmed and email != old

    user.knew_names = user.has_known_names
    left = leave_companies(act, user)
    if email == old:
        confirming.end_holdings(act, user)
        if not user.has_password:  # their one way in has gone, so they are invited again
            user.password_hash = None
    else:
        # Whoever reads the old mailbox may know the password, or could get a new one.
        refuse_if_taken(act, email)
        confirming.start_afresh(act, user)
    replace_detail(act, user, Detail.EMAIL, email)
    user.address_confirmed = user.held = False
    user.joining_code = None
    user.active = True
    replace_detail(act, user, Detail.ROLE, role)
    user.contributor_id = contributor_id
    if contributor_id is not None:
        granting_mandates.forget_nominations(act, user, contributor_id)
        act.db.add(Mandate(user_id=user.id, contributor_id=contributor_id, always_waits=True))
    keep_duties_apart(act, user)

    act.record(
        "person.moved",
        contributor_id=contributor_id,
        account=user.id,
        role=role,
        former_role=was,
        left=[company.name for company in left] or None,
        reason=reason,
    )
    act.db.refresh(user)
    # Neither says where they went, since that would name another contributor.
    for company in left:
        granting_mandates.tell_leads(
            act,
            company.id,
            _("%(name)s no longer reports for %(company)s", name=user.name, company=company.name),
        )
    if warnings := changing_addresses.feed_warnings(act, old):
        letter = mail.Letter("The account of a feed has moved", warnings)
        mail.send(act, "people", mail.everyone_in(act, Role.ADMINISTRATOR), letter)
    if owed_news:
        text = _("The administrator has moved it, and no more mail will come here.")
        changing_addresses.tell_old_address(act, user, old, text)
    _welcome(act, user)
