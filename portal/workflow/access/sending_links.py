"""Single-use, expiring links that let someone choose a password."""

import secrets
from datetime import timedelta

from portal import words
from portal.languages import _
from portal.languages.catalogues import ENGLISH
from portal.languages.terms import term
from portal.models import AccountLink, User
from portal.workflow import mail
from portal.workflow.access.identity_providers import Door, only_door
from portal.workflow.acts import Act
from portal.workflow.mail import paths
from portal.workflow.standing.agency import agency_of

INVITATION = timedelta(days=7)
RESET = timedelta(hours=1)


def new_link(act: Act, user: User, lifetime: timedelta) -> AccountLink:
    link = AccountLink(nonce=secrets.token_hex(16), user_id=user.id, expires_at=act.now + lifetime)
    act.db.add(link)
    return link


def printed_link(act: Act, user: User, lifetime: timedelta) -> str:
    """For a command to print. It passes through no mailbox, so its user needs no confirming."""
    link = new_link(act, user, lifetime)
    link.printed = True
    return act.config.base_url + paths.choose_password(act.config, link.nonce)


def _without_password(user: User, door: Door, subject: str, opening: str) -> mail.Letter:
    text = _("Your organisation requires single sign-on, so you need no password here.")
    # The address leads to the company's provider, so a mistyped invitation must not hold it.
    if door.provider.staff or user.confirmed or door.provider.trusts(user.email):
        return mail.Letter(subject, [opening, text], button=_("Sign in"), path=door.path)
    ask = _("Ask a colleague or the administrator for the address at which to sign in.")
    return mail.Letter(subject, [opening, text, ask])


def mail_link(act: Act, user: User, unless_chosen: str = ENGLISH) -> None:
    """An invitation for someone who has no password yet, and a reset for anyone else."""
    agency = agency_of(act.db, act.config).name
    if user.password_hash is None:
        kind = "invitation"
        lifetime = INVITATION
        subject = _("Your invitation to %(agency)s", agency=agency)
        opening = _(
            "%(agency)s has made you an account on its price portal, with the role of %(role)s.",
            agency=agency,
            role=term(user.role),
        )
    else:
        kind = "reset"
        lifetime = RESET
        subject = _("Reset your password")
        opening = _("Someone asked to reset your password. If it was not you, ignore this mail.")
    if door := only_door(act.db, act.config, user):
        letter = _without_password(user, door, subject, opening)
        mail.send(
            act, kind, [user.id], letter, expires_at=act.now + lifetime, unless_chosen=unless_chosen
        )
        return
    link = new_link(act, user, lifetime)
    letter = mail.Letter(
        subject,
        [opening],
        button=_("Choose a password"),
        link_nonce=link.nonce,
        footnotes=[
            _("The link works once, and for %(duration)s.", duration=words.duration(lifetime))
        ],
    )
    mail.send(act, kind, [user.id], letter, expires_at=link.expires_at, unless_chosen=unless_chosen)
