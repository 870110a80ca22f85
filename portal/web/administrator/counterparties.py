"""The counterparties that a window's deals name, and contributors' other names."""

import wtforms
from flask import render_template, url_for
from flask.typing import ResponseReturnValue

from portal.models import Contributor, Window
from portal.web.administrator.blueprint import pages
from portal.web.shared.context import db, get
from portal.web.shared.forms import Form, form_page
from portal.web.shared.guard import allow
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission
from portal.workflow.register.counterparties import named_in
from portal.workflow.register.naming_counterparties import set_other_names


class NamesForm(Form):
    names = wtforms.TextAreaField("Other names", description="One on each line.")


@pages.get("/windows/<int:window_id>/counterparties")
@allow(Permission.ADMINISTER)
def counterparties(window_id: int) -> ResponseReturnValue:
    window = get(Window, window_id)
    return render_template(
        "admin/counterparties.html",
        title=f"Counterparties in {window.title}",
        window=window,
        named=named_in(db(), window),
    )


@pages.route("/contributors/<int:contributor_id>/other-names", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def other_names(contributor_id: int) -> ResponseReturnValue:
    contributor = get(Contributor, contributor_id)
    form = NamesForm(names="\n".join(contributor.other_names or ()))
    form.watch(watched.contributor(contributor_id))
    return form_page(
        form,
        lambda act: set_other_names(act, contributor_id, (form.names.data or "").splitlines()),
        url_for(".contributor", contributor_id=contributor_id),
        "The names are saved.",
        title=f"Other names of {contributor.name}",
        intro="Other companies may give it as their counterparty by a trade name or by initials. "
        "Prices that are not yet approved are checked again with these names.",
    )
