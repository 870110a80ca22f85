"""Changing one's own address. It takes the password, a session and the new mailbox."""

from datetime import timedelta

from portal import words
from portal.errors import Refusal
from portal.languages import _
from portal.models import Detail, Role, User
from portal.workflow import mail
from portal.workflow.access import confirming, throttling
from portal.workflow.access.duties import keep_duties_apart
from portal.workflow.access.managing_people import refuse_if_taken
from portal.workflow.access.mandates import mandates_of
from portal.workflow.access.people import valid_address
from portal.workflow.access.remembering import replace_detail
from portal.workflow.access.sessions import Visit
from portal.workflow.access.signing_in import end_access, start_session
from portal.workflow.access.using_second_factor import warn
from portal.workflow.acts import Act, fetch
from portal.workflow.codes import random_code
from portal.workflow.mail import paths

LIFETIME = timedelta(days=1)


def ask_for_address(act: Act, email: str) -> None:
    """The caller has checked the password.

    It ends the same way for an address that is in use, or anyone could find out who contributes.
    """
    user = fetch(act.db, User, act.person.id)
    if not user.established:
        raise Refusal(_("You can change your address once the administrator has confirmed you."))
    email = valid_address(email)
    if email == user.email:
        raise Refusal(_("That is your address already."), "email")
    throttling.count_try(act, {f"new-address {user.id}": 5}, LIFETIME)
    user.new_email = email
    # Too long to guess, and useless to a stranger, who has no session to type it in.
    user.new_email_code = "-".join(random_code(4) for _ in range(3))
    user.new_email_until = act.now + LIFETIME
    act.record("account.new_address_asked")
    letter = mail.Letter(
        _("Confirm your new address"),
        [
            _(
                "Your code is %(new_email_code)s. Type it on the page where you asked for this "
                "address, within %(duration)s.",
                new_email_code=user.new_email_code,
                duration=words.duration(LIFETIME),
            ),
            _("If you did not ask for it, ignore this mail."),
        ],
    )
    mail.send(act, "new_address", [user.id], letter, address=email, expires_at=user.new_email_until)
    warn(act, user, _("A new address was asked for on your account"))


def cancel_request(act: Act) -> None:
    user = fetch(act.db, User, act.person.id)
    if user.new_email:
        user.new_email = user.new_email_code = user.new_email_until = None
        act.record("account.new_address_cancelled")


def tell_old_address(act: Act, user: User, old: str, text: str) -> None:
    doubt = _("If you did not expect this, tell the administrator at once.")
    letter = mail.Letter(_("Your account has left this address"), [text, doubt])
    mail.send(act, "old_address", [user.id], letter, address=old)


def feed_warnings(act: Act, old: str) -> list[str]:
    return [
        f"The feed {name} follows the address {old}, and not the person. Have its setting checked."
        for name, feed in act.config.feeds.items()
        if feed.account == old
    ]


def _tell_others(act: Act, user: User, old: str) -> None:
    """A leaver could take a company's mail to a private address, so its leads hear of it."""
    subject = _("%(name)s has a new address", name=user.name)
    text = _("It was %(old)s, and is now %(new)s.", old=old, new=user.email)
    lines = [text, *feed_warnings(act, old)]
    letter = mail.Letter(subject, lines, button="See the account", path=paths.person(user.id))
    mail.send(act, "people", set(mail.everyone_in(act, Role.ADMINISTRATOR)) - {user.id}, letter)
    letter = mail.Letter(subject, [text], button=_("See your people"), path=paths.COLLEAGUES)
    for mandate in mandates_of(act.db, user.id):
        if mandate.joining_code is None:
            leads = set(mail.leads_of(act, mandate.contributor_id)) - {user.id}
            mail.send(act, "people", leads, letter, company=mandate.contributor_id)


def confirm_new_address(act: Act, code: str) -> Visit:
    """Every other session ends, and so does each link that went to the old address."""
    user = fetch(act.db, User, act.person.id)
    if not (user.new_email and user.new_email_until and act.now < user.new_email_until):
        raise Refusal(_("No new address is waiting, or its code has expired. Ask for it again."))
    if not confirming.is_the_code(code, user.new_email_code):
        raise Refusal(
            _("That is not the last code that was sent to %(address)s.", address=user.new_email),
            "code",
        )
    old = user.email
    try:
        refuse_if_taken(act, user.new_email)
        replace_detail(act, user, Detail.EMAIL, user.new_email)
        keep_duties_apart(act, user)
    except Refusal:
        # The reason names another account, which an assessor must not learn of.
        raise Refusal(_("That address cannot be used here. Ask the administrator.")) from None
    end_access(act, user.id)
    act.record("account.address_changed", account=user.id)
    tell_old_address(
        act, user, old, _("You now sign in, and get your mail, as %(address)s.", address=user.email)
    )
    _tell_others(act, user, old)
    return start_session(act, user, complete=True)
