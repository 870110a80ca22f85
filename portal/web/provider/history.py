"""A provider's own record, its calendar and its welcome pack."""

from flask import render_template
from flask.typing import ResponseReturnValue

from portal.calendar.ics import deadlines_ics
from portal.languages import _
from portal.models import Contributor
from portal.web.provider.blueprint import pages
from portal.web.provider.desk import company
from portal.web.provider.record import years_ago
from portal.web.provider.record_chart import drawings
from portal.web.shared.choosers import chosen_product
from portal.web.shared.context import db, get, now, portal
from portal.web.shared.downloads import download
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.web.shared.welcome import welcome_pack
from portal.workflow.collection import calendar_entries
from portal.workflow.collection.own_history import page_of_submissions
from portal.workflow.collection.own_record import records
from portal.workflow.collection.questions import recent_questions
from portal.workflow.permissions import Permission
from portal.workflow.proofs.counted import counted
from portal.workflow.register.contributors import products_of
from portal.workflow.standing import prices, submissions


@pages.get("/history")
@allow(Permission.SUBMIT)
def history() -> ResponseReturnValue:
    products = products_of(db(), company())
    chosen = chosen_product(products)
    record = records(db(), company(), [chosen], years_ago(1), now())[0] if chosen else None
    page = linked(page_of_submissions(db(), company(), chosen, asked_page()))
    by_arrival = sorted(page.items, key=lambda version: (version.arrived_at, version.id))
    standing = submissions.standing(by_arrival)
    windows = [submission.window for submission in page.items] if chosen else []
    return render_template(
        "provider/history.html",
        title=_("Your history"),
        products=products,
        chosen=chosen,
        record=record,
        drawings=drawings(record) if record else [],
        page=page,
        standing=standing,
        counted=counted(db(), standing, now()),
        published=dict(zip(windows, prices.by_window(db(), windows, now()), strict=True)),
        questions=recent_questions(db(), company(), most=10),
    )


@pages.get("/deadlines.ics")
@allow(Permission.SUBMIT)
def calendar() -> ResponseReturnValue:
    events = calendar_entries.deadlines(db(), company(), now(), portal().config.base_url)
    return download("deadlines.ics", deadlines_ics(events, now()))


@pages.get("/welcome")
@allow(Permission.SUBMIT)
def welcome() -> ResponseReturnValue:
    return welcome_pack(get(Contributor, company()), with_id=True)
