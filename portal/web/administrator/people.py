"""People's accounts."""

import wtforms
from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.models import Contributor, Role, User
from portal.web.administrator.blueprint import pages
from portal.web.administrator.contributors import contributor_url
from portal.web.administrator.products import product_choices
from portal.web.shared.context import db, get
from portal.web.shared.forms import (
    REQUIRED,
    Form,
    LanguageField,
    ReasonForm,
    TicksField,
    attempt,
    form_page,
    labelled,
    number_styles,
    press,
    show,
)
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.workflow.access import directory, managing_people
from portal.workflow.access.identity_providers import identities_of
from portal.workflow.access.managing_people import add_person, change_person, set_person_active
from portal.workflow.access.mandates import mandates_of
from portal.workflow.access.people import entitled_ids
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission


class PersonForm(Form):
    name = wtforms.StringField("Name", REQUIRED)
    email = wtforms.EmailField("Mail address", REQUIRED)
    role = wtforms.SelectField(
        "Role",
        choices=labelled(role for role in reversed(Role) if role != Role.PROVIDER),
        coerce=Role,
        description="A provider is invited from its contributor’s page.",
    )
    language = LanguageField(
        "Their language", description="For providers and subscribers. Staff read English."
    )
    locale = wtforms.SelectField("How they write numbers", choices=number_styles)
    wants_prices = wtforms.BooleanField("Send a mail when prices are published")
    product_ids = TicksField("Prices that they may see", choices=product_choices, coerce=int)


def person_url(user_id: int) -> str:
    return url_for("admin.person", user_id=user_id)


@pages.get("/people")
@allow(Permission.ADMINISTER)
def people() -> ResponseReturnValue:
    only_unconfirmed = bool(request.args.get("unconfirmed"))
    page = linked(directory.page_of_people(db(), asked_page(), only_unconfirmed))
    return render_template("admin/people.html", title="People", page=page)


@pages.route("/people/new", methods=["GET", "POST"])
@pages.route("/contributors/<int:contributor_id>/people/new", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def invite(contributor_id: int | None = None) -> ResponseReturnValue:
    form = PersonForm(role=request.args.get("role", type=Role))
    title = "Invite someone"
    back = url_for(".people")
    del form.wants_prices, form.product_ids
    if contributor_id is not None:
        del form.role
        title = f"Invite someone at {get(Contributor, contributor_id).name}"
        back = contributor_url(contributor_id)

    def save(act: Act) -> str:
        user = add_person(
            act, **{"role": Role.PROVIDER, **form.data}, contributor_id=contributor_id
        )
        managing_people.invite(act, user.id)
        return back if contributor_id else person_url(user.id)

    return attempt(form, save, "The invitation is in the outbox.") or show(
        form, title=title, button="Send the invitation", back=back
    )


@pages.route("/people/<int:user_id>", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def person(user_id: int) -> ResponseReturnValue:
    user = get(User, user_id)
    if user.erased_at:
        return render_template("admin/erased_person.html", title=user.name, user=user)
    form = PersonForm(obj=user, product_ids=entitled_ids(db(), user_id))
    del form.email, form.role
    if not user.role.may_subscribe:
        del form.product_ids, form.language
    elif user.role == Role.PROVIDER:
        form.product_ids.description = "As a subscriber. They see their company’s products anyway."
    form.watch(watched.person(db(), user_id))

    def save(act: Act) -> None:
        chosen = form.locale.data, form.wants_prices.data, form.data.get("language")
        change_person(act, user_id, form.name.data or "", *chosen)
        if "product_ids" in form:
            managing_people.entitle(act, user_id, form.product_ids.data or [])

    return form_page(
        form,
        save,
        person_url(user_id),
        "Saved.",
        template="admin/person.html",
        title=user.name,
        user=user,
        mandates=mandates_of(db(), user_id),
        identities=identities_of(db(), user_id),
    )


@pages.post("/people/<int:user_id>/link")
@allow(Permission.ADMINISTER)
def send_link(user_id: int) -> ResponseReturnValue:
    return press(
        lambda act: managing_people.invite(act, user_id),
        person_url(user_id),
        "A new link is in the outbox.",
    )


@pages.route("/people/<int:user_id>/<any(suspend, restore):change>", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def person_status(user_id: int, change: str) -> ResponseReturnValue:
    form = ReasonForm()
    form.watch(watched.person(db(), user_id))
    restore = change == "restore"
    return form_page(
        form,
        lambda act: set_person_active(act, user_id, restore, form.reason.data or ""),
        person_url(user_id),
        "The account is restored." if restore else "The account is suspended, and signed out.",
        title=f"{change.capitalize()} {get(User, user_id).name}",
        intro=""
        if restore
        else "They are signed out at once. What they have done stays on record.",
        button=f"{change.capitalize()} the account",
    )


@pages.route("/people/<int:user_id>/unlink", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def unlink(user_id: int) -> ResponseReturnValue:
    name, form = get(User, user_id).name, ReasonForm()
    form.watch(watched.person(db(), user_id))
    return form_page(
        form,
        lambda act: managing_people.unlink_identities(act, user_id, form.reason.data or ""),
        person_url(user_id),
        "The link is removed, and they are signed out.",
        title=f"Unlink {name} from single sign-on",
        intro="Whoever next signs in there with this address gets the account. First make sure, "
        "by another route, who is asking. To shut someone out, suspend them instead.",
        button="Remove the link",
    )


@pages.route("/people/<int:user_id>/second-factor", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def reset_second_factor(user_id: int) -> ResponseReturnValue:
    form = ReasonForm()
    form.watch(watched.person(db(), user_id))
    return form_page(
        form,
        lambda act: managing_people.reset_second_factor(act, user_id, form.reason.data or ""),
        person_url(user_id),
        "The second factor is removed, and they are being told.",
        title=f"Remove the second factor of {get(User, user_id).name}",
        intro="For a lost phone. First make sure, by another route, who is asking.",
        button="Remove it",
    )
