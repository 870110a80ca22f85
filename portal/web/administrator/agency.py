"""The agency's own details, and the first steps of a new installation."""

import wtforms
from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.colours import Palette
from portal.intake.pictures import MIME_TYPES, MOST_BYTES
from portal.web.administrator.blueprint import pages
from portal.web.shared.brand import current_agency
from portal.web.shared.context import db, now, portal
from portal.web.shared.forms import REQUIRED, Form, form_page
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.governance import first_steps
from portal.workflow.permissions import Permission
from portal.workflow.register.describing_the_agency import describe_agency
from portal.workflow.standing.agency import Agency


class AgencyForm(Form):
    name = wtforms.StringField("Name", REQUIRED, description="On every page, and in every mail.")
    colour = wtforms.ColorField(
        "Colour",
        description="For the top of pages and mail. Links and buttons take a readable shade.",
    )
    logo = wtforms.FileField(
        "Logo",
        description=f"A PNG, JPEG, GIF, WebP or SVG picture of up to {MOST_BYTES // 1024} KB.",
        render_kw={"accept": ",".join(MIME_TYPES.values())},
    )
    drop_logo = wtforms.BooleanField("Remove the logo")
    contact = wtforms.StringField("Whom to ring", description="Such as “the price desk”.")
    phone = wtforms.TelField("Telephone number", render_kw={"class": "short"})
    email = wtforms.EmailField(
        "Mail address",
        description="Replies to the portal’s mail go here. They name companies and may quote "
        "figures, so no assessor should read this mailbox.",
    )

    def given(self) -> Agency:
        return Agency(
            self.name.data or "",
            self.colour.data,
            self.contact.data,
            self.phone.data,
            self.email.data,
        )


@pages.route("/agency", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def agency() -> ResponseReturnValue:
    shown = current_agency()
    form = AgencyForm(obj=shown._replace(colour=f"#{shown.colour or Palette().bar}"))
    form.watch(watched.agency())
    chosen = request.files.get("logo")
    logo = chosen.read(MOST_BYTES + 1) if chosen and chosen.filename else None

    def save(act: Act) -> None:
        describe_agency(act, form.given(), logo, form.drop_logo.data)

    return form_page(
        form,
        save,
        url_for(".agency" if first_steps.has_begun(db()) else ".start"),
        "Saved.",
        template="admin/agency.html",
        title="Your agency",
        logo_was_chosen=logo is not None,
    )


@pages.get("/start")
@allow(Permission.ADMINISTER)
def start() -> ResponseReturnValue:
    progress = first_steps.progress(db(), portal().config, now())
    return render_template("admin/start.html", title="First steps", progress=progress)
