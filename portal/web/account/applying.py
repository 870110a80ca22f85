"""A company's application to contribute."""

import wtforms
from flask import url_for
from flask.typing import ResponseReturnValue

from portal.languages import _
from portal.models import Side
from portal.web.account.blueprint import pages
from portal.web.account.signing_in import source
from portal.web.shared.forms import REQUIRED, Form, form_page, labelled
from portal.web.shared.guard import Entry, allow
from portal.workflow.register import vetting


class ApplicationForm(Form):
    company = wtforms.StringField(
        _("Company"), REQUIRED, render_kw={"autocomplete": "organization"}
    )
    side = wtforms.SelectField(_("Side of the market"), choices=labelled(Side), coerce=Side)
    person = wtforms.StringField(_("Your name"), REQUIRED, render_kw={"autocomplete": "name"})
    email = wtforms.EmailField(
        _("Your mail address"), REQUIRED, render_kw={"autocomplete": "email"}
    )
    about = wtforms.TextAreaField(_("What you buy or sell, and about how much"), REQUIRED)


@pages.route("/apply", methods=["GET", "POST"])
@allow(Entry.PUBLIC)
def apply() -> ResponseReturnValue:
    form = ApplicationForm()
    return form_page(
        form,
        lambda act: vetting.apply(act, **form.data, source=source()),
        url_for(".login"),
        _("Thank you. We will look at your application and be in touch."),
        title=_("Apply to contribute"),
        intro=_(
            "Contributors report their own deals in confidence, and see the prices that result."
        ),
        button=_("Apply"),
    )
