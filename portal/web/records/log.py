"""The audit log, and looking up who is behind an ID."""

from datetime import date

import wtforms
from flask import abort, g, render_template, request
from flask.typing import ResponseReturnValue

from portal.errors import NotFound, Refusal
from portal.web.records.blueprint import pages
from portal.web.shared.context import acting, db, me
from portal.web.shared.downloads import csv_download, signed_download
from portal.web.shared.forms import REQUIRED, Form, show
from portal.web.shared.guard import allow
from portal.web.shared.paging import LinkedPage, here
from portal.workflow.audit import heads
from portal.workflow.audit.log import MOST_READ, Search, entries, some_entries
from portal.workflow.audit.wording import Entry
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers
from portal.workflow.register import registering_contributors

_SIZE = 50


class LookUpForm(Form):
    contributor = wtforms.StringField("An ID, or a company’s exact name", REQUIRED)
    reason = wtforms.TextAreaField("Why you need to know", REQUIRED)


def _row_number(text: str) -> int:
    return max(0, min(int(text), 2**31 - 1))


def _day(name: str) -> date | None:
    given = request.args.get(name)
    try:
        return date.fromisoformat(given) if given else None
    except ValueError:
        abort(400, "Give the date like 2026-03-01.")


def _search() -> Search:
    args = request.args
    return Search(
        args.get("q", "")[:200],
        args.get("product", type=_row_number),
        _day("first"),
        _day("last"),
        args.get("before", type=_row_number),
    )


@pages.get("/log")
@allow(Permission.SEE_RECORDS)
def log() -> ResponseReturnValue:
    search = _search()
    found, before = some_entries(db(), me().role, search, _SIZE)
    older = here(before=before) if before else None
    if older and len(found) < _SIZE:
        g.notice = (
            f"Only {MOST_READ:,} entries are searched at a time. Go on to the next "
            "page for older ones, or give a product or dates."
        )
    return render_template(
        "records/log.html",
        title="Audit log",
        page=LinkedPage(found, here(before=None) if search.before else None, older),
        products=readers.visible_products(db(), me()),
        search=search,
    )


@pages.get("/log.csv")
@allow(Permission.SEE_RECORDS)
def export() -> ResponseReturnValue:
    role = me().role
    search = _search()
    return csv_download("audit-log.csv", Entry._fields, lambda db: entries(db, role, search))


@pages.get("/head.json")
@allow(Permission.SEE_RECORDS)
def signed_head() -> ResponseReturnValue:
    head = heads.latest(db())
    if head is None:
        raise NotFound("The scheduler has not yet signed the log’s head.")
    return signed_download(heads.file_name(head), head.document)


@pages.route("/look-up", methods=["GET", "POST"])
@allow(Permission.LOOK_UP_IDENTITY)
def look_up() -> ResponseReturnValue:
    form = LookUpForm(contributor=request.args.get("name"))
    found = None
    if form.submitted():
        try:
            with acting() as act:
                found = registering_contributors.look_up(
                    act, form.contributor.data or "", form.reason.data or ""
                )
        except Refusal as refusal:
            form.refuse(refusal)
    return show(form, "records/look_up.html", title="Look up an ID", found=found)
