"""A lead's pages: the company's people, and cover for an absence."""

from collections.abc import Iterator

import wtforms
from flask import render_template, url_for
from flask.typing import ResponseReturnValue

from portal.languages import _
from portal.web.provider.blueprint import pages
from portal.web.shared.context import db, me
from portal.web.shared.forms import REQUIRED, LanguageField, ReasonForm, form_page, press
from portal.web.shared.guard import allow
from portal.web.shared.people_forms import CoverForm, TheirCodeForm
from portal.workflow.access import leading, mandates
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission


class ColleagueForm(CoverForm):
    name = wtforms.StringField(_("Name"), REQUIRED)
    email = wtforms.EmailField(_("Mail address"), REQUIRED)
    language = LanguageField(_("Their language"))

    def __iter__(self) -> Iterator[wtforms.Field]:
        return (self[name] for name in ("name", "email", "first_day", "last_day"))


@pages.get("/people")
@allow(Permission.SUBMIT)
def people() -> ResponseReturnValue:
    company = mandates.company_led_by(db(), me())
    return render_template(
        "provider/people.html",
        title=_("People at %(company)s", company=company.name),
        colleagues=mandates.colleagues_at(db(), company.id),
        nominations=mandates.nominations_at(db(), company.id),
    )


@pages.route("/people/new", methods=["GET", "POST"])
@allow(Permission.SUBMIT)
def invite_colleague() -> ResponseReturnValue:
    company = mandates.company_led_by(db(), me())
    form = ColleagueForm()
    return form_page(
        form,
        lambda act: leading.invite_colleague(act, **form.data),
        url_for(".people"),
        _("They are invited. Once they have chosen a password, ask them for their code."),
        title=_("Invite someone to report for %(company)s", company=company.name),
        intro=_(
            "They can read nothing until you confirm them. They then see all of the company’s "
            "figures, get its mail and may submit. Cover does so only between its two days."
        ),
        button=_("Send the invitation"),
    )


@pages.route("/invitations/<int:nomination_id>/confirm", methods=["GET", "POST"])
@allow(Permission.SUBMIT)
def confirm_colleague(nomination_id: int) -> ResponseReturnValue:
    nomination = mandates.own_nomination(db(), me(), nomination_id)
    form = TheirCodeForm()
    return form_page(
        form,
        lambda act: leading.confirm_colleague(act, nomination_id, form.code.data or ""),
        url_for(".people"),
        _("They are confirmed, and are being told."),
        title=_("Confirm %(name)s", name=nomination.name),
        intro=_(
            "Ask them, in person or on a number that you already had, for the code that the "
            "portal shows them. Do not take it by mail, or from someone who rings you: if the "
            "address was mistyped, a stranger has it."
        ),
        button=_("Confirm them"),
    )


@pages.post("/invitations/<int:nomination_id>/take-back")
@allow(Permission.SUBMIT)
def take_back_invitation(nomination_id: int) -> ResponseReturnValue:
    return press(
        lambda act: leading.take_back(act, nomination_id),
        url_for(".people"),
        _("The invitation is taken back."),
    )


@pages.route("/people/<int:colleague_id>/dates", methods=["GET", "POST"])
@allow(Permission.SUBMIT)
def date_cover(colleague_id: int) -> ResponseReturnValue:
    user, mandate = mandates.own_colleague(db(), me(), colleague_id)
    form = CoverForm(obj=mandate)
    form.watch(watched.mandate(db(), colleague_id, mandate.contributor_id))
    return form_page(
        form,
        lambda act: leading.date_cover(act, colleague_id, **form.data),
        url_for(".people"),
        _("Saved."),
        title=_("Dates for %(name)s", name=user.name),
        intro=_("With dates, they get the company’s mail and see its pages only between them."),
    )


@pages.route("/people/<int:colleague_id>/remove", methods=["GET", "POST"])
@allow(Permission.SUBMIT)
def remove_colleague(colleague_id: int) -> ResponseReturnValue:
    user, mandate = mandates.own_colleague(db(), me(), colleague_id)
    form = ReasonForm()
    return form_page(
        form,
        lambda act: leading.remove_colleague(act, colleague_id, form.reason.data or ""),
        url_for(".people"),
        _("They are removed."),
        title=_(
            "Remove %(name)s from %(company)s", name=user.name, company=mandate.contributor.name
        ),
        intro=_(
            "They lose the company’s pages, mail and API tokens at once. What they sent still "
            "stands. Only the administrator can bring them back."
        ),
        button=_("Remove them"),
    )
