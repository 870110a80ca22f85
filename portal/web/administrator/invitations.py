"""Inviting a pasted list of people."""

from collections.abc import Sequence

import wtforms
from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal import words
from portal.intake.address_lists import Listed, read_people
from portal.models import Role, Side
from portal.web.administrator.blueprint import pages
from portal.web.administrator.products import product_choices
from portal.web.shared.context import acting, db
from portal.web.shared.forms import (
    OPTIONAL,
    REQUIRED,
    Form,
    LanguageField,
    TicksField,
    labelled,
    show,
    typed,
)
from portal.web.shared.guard import allow
from portal.workflow.moving_in.inviting_many import (
    MOST_AT_ONCE,
    Invited,
    Invitee,
    NotInvited,
    invite_many,
)
from portal.workflow.permissions import Permission
from portal.workflow.register.contributors import unmerged_contributors
from portal.workflow.register.domains import companies_by_domain

_ROLES = labelled((Role.PROVIDER, Role.SUBSCRIBER, Role.ASSESSOR, Role.AUDITOR, Role.ADMINISTRATOR))


class PasteForm(Form):
    role = wtforms.SelectField("Their role", choices=_ROLES, coerce=Role)
    addresses = wtforms.TextAreaField(
        "Their addresses",
        [*REQUIRED, wtforms.validators.Length(max=50_000)],
        description="Paste a mail’s To line, one address to a line, or a spreadsheet’s columns of "
        "name, address and company. You can correct them on the next page.",
        render_kw={"rows": 10, "spellcheck": "false"},
    )


class InviteeForm(wtforms.Form):
    full_name = wtforms.StringField("Name")
    email = wtforms.EmailField("Mail address")
    company = wtforms.StringField("Company", render_kw={"list": "companies"})
    side = wtforms.SelectField(
        "Side, if it is new",
        choices={"": "", **labelled(Side)},
        default="",
        validate_choice=False,
    )
    signed = wtforms.DateField("Agreement signed, if it is new", OPTIONAL)

    def invitee(self, for_all: "ListForm") -> Invitee:
        chosen = self.side.data or for_all.side.data
        side = next((side for side in Side if side == chosen), None)
        texts = (field.data or "" for field in (self.full_name, self.email, self.company))
        name, email, company = texts
        return Invitee(
            name,
            email,
            company,
            side,
            self.signed.data or for_all.signed.data,
            for_all.language.data,
        )

    def field_for(self, name: str | None) -> wtforms.Field:
        """Of a refusal."""
        known = {
            "name": self.full_name,
            "contributor": self.company,
            "agreement_signed_on": self.signed,
        }
        return known.get(name or "") or (self[name] if name and name in self else self.email)


class ListForm(Form):
    role = wtforms.SelectField(choices=_ROLES, coerce=Role)
    people = wtforms.FieldList(wtforms.FormField(InviteeForm), max_entries=MOST_AT_ONCE)
    side = wtforms.SelectField(
        "Side of every new company",
        OPTIONAL,
        choices={"": "", **labelled(Side)},
        description="Unless its row gives another.",
    )
    signed = wtforms.DateField(
        "Agreement of every new company signed", OPTIONAL, description="Unless its row gives a day."
    )
    language = LanguageField("Their language")
    product_ids = TicksField(
        "Products",
        choices=lambda: product_choices(derived=request.form.get("role") != Role.PROVIDER),
        coerce=int,
    )

    @property
    def rows(self) -> list[InviteeForm]:
        return [entry.form for entry in self.people]


def _list_page(
    form: ListForm, new_companies: Sequence[str] = (), status: int = 200
) -> ResponseReturnValue:
    providers = form.role.data == Role.PROVIDER
    form.product_ids.label.text = (
        "Products that new companies may submit for" if providers else "Prices that they may see"
    )
    page = render_template(
        "admin/invitations.html",
        title="Check the invitations",
        form=form,
        providers=providers,
        with_products=form.role.data is not None and form.role.data.may_subscribe,
        companies=unmerged_contributors(db()) if providers else (),
        new_companies=new_companies,
        faults=[
            (field.id, f"Row {number}, {str(field.label.text).partition(',')[0].lower()}: {error}")
            for number, row in enumerate(form.rows, 1)
            for field in row
            for error in field.errors
        ]
        + [(field.id, error) for field in (form.side, form.signed) for error in field.errors],
    )
    return page, status


def _filled(listed: list[Listed]) -> ListForm:
    usual = companies_by_domain(db())
    form = ListForm()
    for name, email, company in listed:
        company = company or usual.get(email.lower().rpartition("@")[2], "")
        form.people.append_entry({"full_name": name, "email": email, "company": company})
    return form


def _report(done: Invited) -> None:
    if done.count:
        invitations = words.count(done.count, "invitation is", "invitations are")
        flash(f"{invitations} in the outbox.")
    if done.new_companies:
        flash(f"Registered: {words.count(len(done.new_companies), 'contributor')}.")
    if done.had_accounts:
        more = ", and others" if done.had_accounts[10:] else ""
        listed = ", ".join(done.had_accounts[:10])
        flash(f"These have accounts already, and got no mail: {listed}{more}.")


def _send() -> ResponseReturnValue:
    form = ListForm()
    if not form.submitted():
        return _list_page(form, status=422)
    rows = [row for row in form.rows if row.full_name.data or row.email.data]
    invitees = [row.invitee(form) for row in rows]
    expected = request.form.getlist("new_company")
    try:
        with acting() as act:
            done = invite_many(act, form.role.data, invitees, form.product_ids.data or [], expected)
    except NotInvited as undone:
        for place, refusal in undone.found.faults.items():
            rows[place].field_for(refusal.field).errors = [refusal.message]
        return _list_page(form, undone.found.new_companies, 422 if undone.found.faults else 200)
    _report(done)
    return redirect(url_for(".people"), 303)


@pages.route("/people/many", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def invite_many_people() -> ResponseReturnValue:
    if "people-0-email" in (typed() or ()):
        return _send()
    form = PasteForm()
    if form.submitted():
        listed = read_people(form.addresses.data or "")
        if len(listed) > MOST_AT_ONCE:
            form.addresses.errors = [f"Paste at most {MOST_AT_ONCE} people at a time."]
        elif not any(person.email for person in listed):
            form.addresses.errors = ["There is no mail address in that."]
        else:
            return _list_page(_filled(listed))
    return show(form, title="Invite many people", button="Check the list", back=url_for(".people"))
