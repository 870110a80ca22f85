"""Making and revoking API tokens."""

import secrets
from collections.abc import Collection
from datetime import date

from portal import words
from portal.errors import NotFound, Refusal
from portal.folding import fold
from portal.languages import _
from portal.models import User
from portal.models.tokens import Scope, Token
from portal.workflow import mail
from portal.workflow.access.sessions import token_hash
from portal.workflow.access.tokens import own_tokens, password_mark, scopes_for, why_ended
from portal.workflow.acts import Act, fetch
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission

MOST_TOKENS = 10
_PREFIX = "cpcp_"  # for scanners that look for leaked secrets


def make_token(act: Act, name: str, scopes: Collection[str], last_day: date | None = None) -> str:
    """For the person who acts. Returns the secret, of which only a hash is kept."""
    owner = fetch(act.db, User, act.person.id)
    name = words.line(name, "name", most=60)
    allowed = scopes_for(act.person)
    if not scopes or not set(scopes) <= set(allowed):
        raise Refusal(
            _("Choose what it may do, from: %(list)s.", list=", ".join(allowed)), "scopes"
        )
    if last_day and last_day < act.now.date():
        raise Refusal(_("That day has passed. Choose a later one, or leave it empty."), "last_day")
    if owner.password_hash is None:
        raise Refusal(_("Choose a password before you make a token."))
    own = own_tokens(act.db, owner, act.person.contributor_id, act.now)
    names = [token.name for token in own if not why_ended(token, owner, act.now)]
    # This also keeps a reloaded page from making a second one.
    if fold(name) in map(fold, names):
        raise Refusal(_("You already have a token of that name."), "name")
    if len(names) >= MOST_TOKENS:
        raise Refusal(
            _(
                "You have %(most_tokens)s tokens, which is the limit. Revoke one first.",
                most_tokens=MOST_TOKENS,
            )
        )
    # The receipt for added points shows the earlier ones, so sending includes reading.
    wanted = {*scopes, Scope.SUBMISSIONS} if Scope.SUBMIT in scopes else scopes
    granted = [scope.value for scope in allowed if scope in wanted]
    secret = _PREFIX + secrets.token_hex(32)
    act.db.add(
        Token(
            user_id=owner.id,
            contributor_id=act.person.contributor_id,
            name=name,
            token_hash=token_hash(secret),
            scopes=granted,
            password_mark=password_mark(owner),
            made_at=act.now,
            last_day=last_day,
        )
    )
    act.record(
        "token.made",
        contributor_id=act.person.contributor_id,
        account=owner.id,
        name=name,
        scopes=granted,
        last_day=last_day,
    )
    _tell(act, owner, _("An API token was made for your account"), name)
    return secret


def revoke_token(act: Act, token_id: int) -> None:
    token = fetch(act.db, Token, token_id)
    own = token.user_id == act.person.id
    if not own and not act.person.may(Permission.ADMINISTER):
        raise NotFound()
    if token.revoked_at:
        return
    owner = fetch(act.db, User, token.user_id)
    token.revoked_at = act.now
    act.record("token.revoked", account=owner.id, name=token.name)
    if not own:
        _tell(act, owner, _("The administrator revoked one of your API tokens"), token.name)


def _tell(act: Act, owner: User, subject: str, name: str) -> None:
    text = (
        _("%(event)s: “%(name)s”.", event=subject, name=name)
        + " "
        + _("If you did not expect this, tell the administrator at once.")
    )
    letter = mail.Letter(subject, [text], button=_("See your tokens"), path=paths.TOKENS)
    mail.send(act, "security", [owner.id], letter)
