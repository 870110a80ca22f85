"""Starting a deal list, its template, and the files that were kept."""

from datetime import datetime
from zoneinfo import ZoneInfo

import wtforms
from flask import redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from portal import words
from portal.errors import Refusal
from portal.languages import _
from portal.models import Contributor
from portal.web.shared.context import acting, db, get, me, now
from portal.web.shared.downloads import download, sent_file
from portal.web.shared.forms import OPTIONAL, MomentField, show
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.web.uploads.asking import FileForm, check_readable
from portal.web.uploads.blueprint import pages
from portal.workflow.collection.uploads import drafts, holding
from portal.workflow.collection.uploads.deal_lists import read_deals, sender_at
from portal.workflow.collection.uploads.kept_files import kept_file, page_of_files
from portal.workflow.collection.uploads.template import template
from portal.workflow.permissions import Permission
from portal.workflow.register import contributors


class BehalfForm(FileForm):
    arrived_at = MomentField("When it arrived", OPTIONAL)
    zone = wtforms.SelectField("On which clock")

    def __init__(self, zones: list[ZoneInfo]) -> None:
        super().__init__()
        self.usual = zones[0]
        self.arrived_at.description = "Leave it empty for just now."
        self.zone.choices = {zone.key: words.zone_label(zone) for zone in zones}
        if len(zones) == 1:
            self.arrived_at.label.text = f"When it arrived ({words.zone_label(zones[0])})"
            del self.zone

    def arrival(self) -> datetime:
        given = self.arrived_at.moment(ZoneInfo(self.zone.data) if "zone" in self else self.usual)
        if given and given > now():
            raise Refusal("The time of arrival is in the future.", "arrived_at")
        return given or now()


def _zones(contributor_id: int) -> list[ZoneInfo]:
    zones = dict.fromkeys(
        product.zone for product in contributors.products_of(db(), contributor_id)
    )
    return list(zones) or [ZoneInfo("UTC")]


def _hold(form: FileForm, contributor_id: int, then: str) -> ResponseReturnValue | None:
    if not form.submitted():
        return None
    try:
        arrived_at = form.arrival() if isinstance(form, BehalfForm) else None
        source = form.source()
        sender = sender_at(db(), contributor_id, arrived_at or now(), arrived_at is not None)
        check_readable(lambda: read_deals(source, sender))
    except Refusal as refusal:
        form.refuse(refusal)
        return None
    with acting() as act:
        key = holding.hold(act, drafts.DEALS, source, contributor_id, arrived_at)
    return redirect(url_for(then, key=key), 303)


@pages.route("/provider/uploads/new", methods=["GET", "POST"])
@allow(Permission.SUBMIT)
def new() -> ResponseReturnValue:
    form = FileForm()
    company = me().contributor_id or 0
    return _hold(form, company, ".own_draft") or show(
        form,
        "uploads/new.html",
        title=_("Upload a deal list"),
        sender=sender_at(db(), company, now()),
        template_url=url_for(".own_template"),
        page=linked(page_of_files(db(), me(), company, asked_page())),
        zone=_zones(company)[0],
    )


@pages.route("/admin/contributors/<int:contributor_id>/uploads/new", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def on_behalf(contributor_id: int) -> ResponseReturnValue:
    contributor = get(Contributor, contributor_id)
    form = BehalfForm(_zones(contributor_id))
    return _hold(form, contributor_id, ".behalf_draft") or show(
        form,
        "uploads/new.html",
        title=f"Upload a deal list for {contributor.name}",
        sender=sender_at(db(), contributor_id, now(), on_behalf=True),
        template_url=url_for(".behalf_template", contributor_id=contributor_id),
    )


@pages.get("/admin/contributors/<int:contributor_id>/uploads")
@allow(Permission.ADMINISTER)
def of_contributor(contributor_id: int) -> ResponseReturnValue:
    return render_template(
        "uploads/kept.html",
        title=f"Deal lists of {get(Contributor, contributor_id).name}",
        contributor_id=contributor_id,
        page=linked(page_of_files(db(), me(), contributor_id, asked_page())),
        zone=_zones(contributor_id)[0],
    )


def _template(contributor_id: int) -> ResponseReturnValue:
    return download("deal-list.xlsx", template(sender_at(db(), contributor_id, now())))


@pages.get("/provider/uploads/template.xlsx")
@allow(Permission.SUBMIT)
def own_template() -> ResponseReturnValue:
    return _template(me().contributor_id or 0)


@pages.get("/admin/contributors/<int:contributor_id>/uploads/template.xlsx")
@allow(Permission.ADMINISTER)
def behalf_template(contributor_id: int) -> ResponseReturnValue:
    return _template(contributor_id)


def _file(upload_id: int) -> ResponseReturnValue:
    upload = kept_file(db(), me(), upload_id)
    return sent_file(upload.name, upload.content)


@pages.get("/provider/uploads/<int:upload_id>/file")
@allow(Permission.SUBMIT)
def own_file(upload_id: int) -> ResponseReturnValue:
    return _file(upload_id)


@pages.get("/admin/uploads/<int:upload_id>/file")
@allow(Permission.ADMINISTER)
def any_file(upload_id: int) -> ResponseReturnValue:
    return _file(upload_id)
