"""People who move: another company or role, a further company, leads and cover."""

from collections.abc import Iterator

import wtforms
from flask.typing import ResponseReturnValue

from portal.models import Role, User
from portal.web.administrator.blueprint import pages
from portal.web.administrator.people import person_url
from portal.web.shared.context import db, get
from portal.web.shared.forms import REQUIRED, Form, ReasonForm, form_page, labelled
from portal.web.shared.guard import allow
from portal.web.shared.people_forms import CoverForm, TheirCodeForm
from portal.workflow.access import directory, granting_mandates, moving_people
from portal.workflow.access.mandates import mandate_of
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission

_MANDATE = "/people/<int:user_id>/companies/<int:contributor_id>"


def _companies() -> list[tuple[int, str]]:
    return [(0, "None"), *directory.active_companies(db())]


class MoveForm(Form):
    shown = wtforms.HiddenField()
    role = wtforms.SelectField("Role from now on", choices=labelled(Role), coerce=Role)
    contributor_id = wtforms.SelectField(
        "Company from now on", choices=_companies, coerce=int, description="Only for a provider."
    )
    email = wtforms.EmailField(
        "Mail address from now on",
        REQUIRED,
        description="Type the present one only if their old employer cannot read that mailbox.",
        render_kw={"autocomplete": "off"},
    )
    reason = wtforms.TextAreaField("Reason", REQUIRED)


class FurtherCompanyForm(CoverForm):
    contributor_id = wtforms.SelectField(
        "Company",
        [wtforms.validators.DataRequired("Choose one.")],
        choices=_companies,
        coerce=int,
    )

    def __iter__(self) -> Iterator[wtforms.Field]:
        return (self[name] for name in ("contributor_id", "first_day", "last_day"))


class MandateForm(CoverForm):
    lead = wtforms.BooleanField(
        "A lead of this company",
        description="A lead invites and removes its people, and names cover.",
    )


@pages.route("/people/<int:user_id>/move", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def move_person(user_id: int) -> ResponseReturnValue:
    user = get(User, user_id)
    form = MoveForm(shown=user.email, role=user.role)
    form.watch(watched.person(db(), user_id))
    return form_page(
        form,
        lambda act: moving_people.move_person(
            act, user_id, **{**form.data, "contributor_id": form.contributor_id.data or None}
        ),
        person_url(user_id),
        "They are moved. Anyone but a subscriber now has to be confirmed again.",
        title=f"Move {user.name} to another company or role",
        intro=f"Their address is {user.email}. They leave every company that they have, and lose "
        "its pages and subscriptions, and their sessions, tokens and unsent mail. A new address "
        "gets an invitation, and the old one is told. What they have done stays on record.",
        button="Move them",
    )


@pages.route("/people/<int:user_id>/companies/new", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def add_company(user_id: int) -> ResponseReturnValue:
    form = FurtherCompanyForm()
    form.watch(watched.person(db(), user_id))
    return form_page(
        form,
        lambda act: granting_mandates.add_company(act, user_id, **form.data),
        person_url(user_id),
        "The company is added, and stays shut until you confirm them for it.",
        title=f"Add a company for {get(User, user_id).name}",
        intro="They will see the figures of each of their companies, so make sure that all agree. "
        "If the companies are under one control, put them in a group too.",
        button="Add it",
    )


@pages.route(_MANDATE, methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def change_mandate(user_id: int, contributor_id: int) -> ResponseReturnValue:
    mandate = mandate_of(db(), user_id, contributor_id)
    form = MandateForm(obj=mandate)
    form.watch(watched.person(db(), user_id))
    return form_page(
        form,
        lambda act: granting_mandates.change_mandate(act, user_id, contributor_id, **form.data),
        person_url(user_id),
        "Saved.",
        title=f"{get(User, user_id).name} at {mandate.contributor.name}",
    )


@pages.route(f"{_MANDATE}/confirm", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def confirm_company(user_id: int, contributor_id: int) -> ResponseReturnValue:
    company = mandate_of(db(), user_id, contributor_id).contributor
    form = TheirCodeForm()
    return form_page(
        form,
        lambda act: granting_mandates.confirm_company(
            act, user_id, contributor_id, form.code.data or ""
        ),
        person_url(user_id),
        "They are confirmed, and are being told.",
        title=f"Confirm {get(User, user_id).name} for {company.name}",
        intro=f"Ring the person whom {company.name} named, on a number that you already had, and "
        "ask for the code on their account page. If they see none, you chose the wrong account.",
        button="Confirm them",
    )


@pages.route(f"{_MANDATE}/remove", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def remove_from_company(user_id: int, contributor_id: int) -> ResponseReturnValue:
    company = mandate_of(db(), user_id, contributor_id).contributor
    form = ReasonForm()
    form.watch(watched.person(db(), user_id))
    return form_page(
        form,
        lambda act: granting_mandates.remove_from_company(
            act, user_id, contributor_id, form.reason.data or ""
        ),
        person_url(user_id),
        "They are removed from that company.",
        title=f"Remove {get(User, user_id).name} from {company.name}",
        intro="They lose its pages, mail and API tokens at once. If they have no other company, "
        "the account is suspended. What they sent still stands.",
        button="Remove them",
    )
