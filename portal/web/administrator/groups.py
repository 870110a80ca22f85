"""Groups of companies that count as one."""

import wtforms
from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.errors import Refusal
from portal.models import Contributor
from portal.web.administrator.blueprint import pages
from portal.web.shared.context import db, get, now
from portal.web.shared.forms import REQUIRED, Form, form_page, press
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.governance import regrouping
from portal.workflow.permissions import Permission
from portal.workflow.register import grouping
from portal.workflow.register.groups import changes_of, every_group, members, needing_reopening

_NONE = "none"


def _groups() -> dict[str, str]:
    return {str(group.id): group.name for group in every_group(db())}


class MembershipForm(Form):
    group_id = wtforms.SelectField(
        "Group",
        choices=lambda: {"": "A new group, named below", **_groups(), _NONE: "None: take it out"},
        default="",
    )
    name = wtforms.StringField("Name of the new group", description="Assessors never see it.")
    starts_on = wtforms.DateField(
        "From",
        REQUIRED,
        description="Closed windows that are not yet approved are checked again. "
        "Published prices stay as they are.",
    )

    def chosen(self, act: Act) -> int | None:
        name = (self.name.data or "").strip()
        if self.group_id.data and name:
            raise Refusal("Clear this name, or choose “A new group” above.", "name")
        if self.group_id.data:
            return None if self.group_id.data == _NONE else int(self.group_id.data)
        if not name:
            raise Refusal("Name the new group, or choose one above.", "name")
        return grouping.new_group(act, name).id


class RenamingForm(Form):
    group_id = wtforms.SelectField(
        "Group", REQUIRED, choices=lambda: {"": "Choose one", **_groups()}
    )
    name = wtforms.StringField("New name", REQUIRED)


@pages.get("/contributors/groups")
@allow(Permission.ADMINISTER)
def groups() -> ResponseReturnValue:
    return render_template("admin/groups.html", title="Groups", groups=members(db()))


@pages.route("/contributors/groups/rename", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def rename_group() -> ResponseReturnValue:
    form = RenamingForm()
    form.watch(watched.group_names())
    return form_page(
        form,
        lambda act: grouping.rename_group(act, int(form.group_id.data), form.name.data or ""),
        url_for(".groups"),
        "The group is renamed.",
        title="Rename a group",
    )


@pages.route("/contributors/<int:contributor_id>/group", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def membership(contributor_id: int) -> ResponseReturnValue:
    company = get(Contributor, contributor_id)
    form = MembershipForm()
    form.watch(watched.membership(contributor_id))
    return form_page(
        form,
        lambda act: regrouping.set_group(
            act, contributor_id, form.chosen(act), form["starts_on"].data
        ),
        url_for(".membership", contributor_id=contributor_id),
        "The change is recorded.",
        template="admin/membership.html",
        title=f"The group of {company.name}",
        back=url_for(".contributor", contributor_id=contributor_id),
        contributor=company,
        changes=changes_of(db(), contributor_id),
        regrouped=needing_reopening(db(), now()),
    )


@pages.post("/contributors/<int:contributor_id>/group/undo")
@allow(Permission.ADMINISTER)
def undo_membership(contributor_id: int) -> ResponseReturnValue:
    change = request.args.get("change", 0, int)
    return press(
        lambda act: regrouping.undo_change(act, contributor_id, change),
        url_for(".membership", contributor_id=contributor_id),
        "The entry is undone.",
    )
