"""Confirming people, turning them away, and correcting a mistyped address."""

import wtforms
from flask.typing import ResponseReturnValue

from portal.models import User
from portal.web.administrator.blueprint import pages
from portal.web.administrator.people import person_url
from portal.web.shared.context import db, get
from portal.web.shared.forms import REQUIRED, Form, ReasonForm, form_page
from portal.web.shared.guard import allow
from portal.web.shared.people_forms import TheirCodeForm
from portal.workflow.access import confirming, managing_people
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission

_TYPED = {"autocomplete": "off"}


class KnownAddressForm(Form):
    email = wtforms.EmailField("The address that their mail came from", REQUIRED, render_kw=_TYPED)
    evidence = wtforms.TextAreaField(
        "How you know that it is theirs",
        REQUIRED,
        description="Such as the date of the mail, and whom you rang. It goes in the audit log.",
    )


class TurnAwayForm(ReasonForm):
    shown = wtforms.HiddenField()


class NewAddressForm(Form):
    shown = wtforms.HiddenField()
    email = wtforms.EmailField("The right address", REQUIRED, render_kw=_TYPED)
    invite = wtforms.BooleanField("Send an invitation to it", default=True)


@pages.route("/people/<int:user_id>/confirm", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def confirm_person(user_id: int) -> ResponseReturnValue:
    form = TheirCodeForm()
    return form_page(
        form,
        lambda act: confirming.confirm(act, user_id, form.code.data or ""),
        person_url(user_id),
        "They are confirmed, and are being told.",
        title=f"Confirm {get(User, user_id).name}",
        intro="Ring them on a number that you already had, or meet them, and ask for the code that "
        "the portal shows them. Do not take it by mail, or from someone who rings you.",
        button="Confirm them",
    )


@pages.route("/people/<int:user_id>/confirm-address", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def confirm_address(user_id: int) -> ResponseReturnValue:
    form = KnownAddressForm()
    form.watch(watched.person(db(), user_id))
    return form_page(
        form,
        lambda act: confirming.confirm_address(
            act, user_id, form.email.data or "", form.evidence.data or ""
        ),
        person_url(user_id),
        "The address is confirmed, and gets mail from now on.",
        title=f"Confirm the address of {get(User, user_id).name}",
        intro="For someone who wants receipts and other mail, but no password. Type the address "
        "from a mail that you know they sent. Do not copy it from the portal, which may be wrong.",
        button="Confirm the address",
    )


@pages.route("/people/<int:user_id>/turn-away", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def turn_away(user_id: int) -> ResponseReturnValue:
    user = get(User, user_id)
    form = TurnAwayForm(shown=user.email)
    form.watch(watched.person(db(), user_id))
    return form_page(
        form,
        lambda act: confirming.turn_away(
            act, user_id, form.shown.data or "", form.reason.data or ""
        ),
        person_url(user_id),
        "They are turned away. Check the address before you invite it again.",
        title=f"Turn away whoever accepted as {user.name}",
        intro="Their password, sessions, links and tokens end. Any figures that they sent still "
        "stand, so check those.",
        button="Turn them away",
    )


@pages.route("/people/<int:user_id>/address", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def correct_address(user_id: int) -> ResponseReturnValue:
    user = get(User, user_id)
    form = NewAddressForm(shown=user.email)
    form.watch(watched.person(db(), user_id))

    def save(act: Act) -> None:
        managing_people.correct_address(act, user_id, form.shown.data or "", form.email.data or "")
        if form.invite.data:
            managing_people.invite(act, user_id)

    return form_page(
        form,
        save,
        person_url(user_id),
        "The address is corrected.",
        title=f"Correct the address of {user.name}",
        intro=f"It is now {user.email}. The links that were sent there end, and so do any "
        "password, session and token. Any figures that were sent from the account still stand.",
        button="Correct it",
    )
