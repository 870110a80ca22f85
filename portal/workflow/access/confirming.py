"""Making sure that an invitation reached the right person, and what to do if it did not."""

import hmac
import re

from sqlalchemy import delete, select, update

from portal import words
from portal.errors import Refusal
from portal.languages import _
from portal.models import Delivery, Identity, Mail, Mandate, Nomination, Role, Submission, User
from portal.models.contributors import registrations_of
from portal.models.tokens import Token
from portal.models.uploads import DraftFile
from portal.workflow import mail
from portal.workflow.access.people import as_stored, not_erased
from portal.workflow.access.signing_in import end_access
from portal.workflow.access.using_second_factor import drop_passkeys
from portal.workflow.acts import Act
from portal.workflow.codes import random_code
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission


def hold(act: Act, user: User) -> None:
    user.held = True
    act.record("person.waiting", account=user.id)
    letter = mail.Letter(
        _("%(name)s is waiting to be confirmed", name=user.name),
        [
            f"Someone holds the account of {user.email}, with the role of {user.role}. "
            "They can read nothing until you have made sure, by another route, who they are."
        ],
        button="Confirm them or turn them away",
        path=paths.person(user.id),
    )
    mail.send(act, "newcomer", mail.everyone_in(act, Role.ADMINISTRATOR), letter)
    for nomination in act.db.scalars(select(Nomination).where(Nomination.user_id == user.id)):
        ask = _("Ask them for their code, in person or on a number that you already had.")
        letter = mail.Letter(letter.subject, [ask], button=_("Confirm them"), path=paths.COLLEAGUES)
        company = nomination.contributor_id
        mail.send(act, "people", mail.leads_of(act, company), letter, company=company)


def joining_code() -> str:
    return f"{random_code(3)}-{random_code(3)}"


def arrive(act: Act, user: User) -> None:
    """For someone who has chosen a first password, and has shown only that they read a mailbox."""
    if user.role == Role.SUBSCRIBER:
        return
    user.joining_code = joining_code()
    theirs = select(Submission.id).where(
        Submission.contributor_id.in_(registrations_of(user.contributor_id))
    )
    always = select(Mandate.user_id).where(Mandate.user_id == user.id, Mandate.always_waits)
    if user.role.is_staff or act.db.scalar(always.limit(1)) or act.db.scalar(theirs.limit(1)):
        hold(act, user)


def report_waiting(act: Act) -> None:
    """Tell the administrators of those who were in, until someone else sent their figures."""
    for user in act.db.scalars(select(User).where(User.waits, ~User.held, User.active)).all():
        hold(act, user)


def someone_else(act: Act, user_id: int) -> User:
    act.require(Permission.ADMINISTER)
    if act.actor and act.actor.id == user_id:
        raise Refusal("You cannot do that for yourself. Ask another administrator.")
    return not_erased(act.db, user_id)


def _newcomer(act: Act, user_id: int) -> User:
    user = someone_else(act, user_id)
    if user.joining_code is None:
        raise Refusal(f"{user.name} is not waiting to be confirmed.")
    return user


def _letters_and_digits(code: str | None) -> bytes:
    return re.sub(r"[\W_]", "", code or "").upper().encode()


def is_the_code(typed: str, code: str | None) -> bool:
    same = hmac.compare_digest(_letters_and_digits(typed), _letters_and_digits(code))
    return same and code is not None


def check_code(typed: str, code: str | None) -> None:
    if not is_the_code(typed, code):
        raise Refusal(_("That is not the code on their page. Ask them to read it again."), "code")


def confirm(act: Act, user_id: int, code: str) -> None:
    """No administrator is shown the code, so it has to come from the newcomer."""
    user = _newcomer(act, user_id)
    check_code(code, user.joining_code)
    let_in(act, user)


def let_in(act: Act, user: User) -> None:
    act.db.execute(delete(Nomination).where(Nomination.user_id == user.id))
    user.joining_code = None
    user.held = False
    act.record("person.confirmed", account=user.id)
    letter = mail.Letter(
        _("Your account is confirmed"),
        [_("You can now use the portal.")],
        button=_("Go to the portal"),
        path=paths.HOME,
    )
    mail.send(act, "newcomer", [user.id], letter)


def confirm_address(act: Act, user_id: int, email: str, evidence: str) -> None:
    """For someone who wants mail and no password. `email` is typed from a mail that they sent."""
    user = someone_else(act, user_id)
    evidence = words.clean(evidence, "evidence")
    if not user.may_be_mail_only:
        raise Refusal(f"{user.name} is confirmed by the code that their own page shows.")
    if as_stored(email) != user.email:
        raise Refusal(
            "That is not the address on this account. If the account’s is wrong, correct it first.",
            "email",
        )
    if not user.address_confirmed:
        user.address_confirmed = True
        act.record("person.address_confirmed", account=user.id, evidence=evidence)


def refuse_if_readdressed(user: User, shown: str) -> None:
    if shown != user.email:
        raise Refusal(f"The address has been changed to {user.email} since you opened this page.")


def drop_identities(act: Act, user: User) -> None:
    act.db.execute(delete(Identity).where(Identity.user_id == user.id))


def end_holdings(act: Act, user: User) -> None:
    """Their sessions, links, identities, passkeys, tokens, drafts and unsent mail."""
    end_access(act, user.id)
    drop_identities(act, user)
    drop_passkeys(act, user)  # a security key or a laptop stays with the employer
    tokens = update(Token).where(Token.user_id == user.id, Token.revoked_at.is_(None))
    act.db.execute(tokens.values(revoked_at=act.now))
    act.db.execute(delete(DraftFile).where(DraftFile.user_id == user.id))
    unsent = Mail.user_id == user.id, Mail.status.in_((Delivery.WAITING, Delivery.FAILED))
    # A former address is still owed the news that it is one.
    dropped = update(Mail).where(*unsent, Mail.kind != "old_address")
    act.db.execute(dropped.values(status=Delivery.DROPPED))


def start_afresh(act: Act, user: User) -> None:
    """Undo everything that whoever reads the mailbox has, or could yet get."""
    user.knew_names = user.has_known_names
    user.password_hash = user.totp_secret = user.totp_step = user.recovery_hashes = None
    user.joining_code = None
    user.held = False
    user.address_confirmed = user.invited = False
    act.db.execute(update(Mandate).where(Mandate.user_id == user.id).values(lead=False))
    end_holdings(act, user)


def turn_away(act: Act, user_id: int, shown: str, reason: str) -> None:
    """`shown` is the address as the administrator's page had it."""
    user = _newcomer(act, user_id)
    reason = words.clean(reason, "reason")
    refuse_if_readdressed(user, shown)
    start_afresh(act, user)
    act.record("person.turned_away", account=user.id, reason=reason)


def release_address(act: Act, user_id: int, shown: str) -> User:
    """The first half of correcting an address."""
    user = someone_else(act, user_id)
    refuse_if_readdressed(user, shown)
    if user.established:
        raise Refusal(
            f"{user.name} is confirmed, so only they can change the address, on their account page."
        )
    start_afresh(act, user)
    return user
