"""Changes to one product's dates, and the preview that every change of calendar has."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

import wtforms
from flask import flash, redirect, request
from flask.typing import ResponseReturnValue

from portal import words
from portal.errors import Refusal
from portal.models import Product, Window
from portal.web.administrator.blueprint import pages
from portal.web.administrator.products import product_url, schedule_choices
from portal.web.administrator.windows import window_url
from portal.web.shared.context import acting, get, now
from portal.web.shared.forms import REQUIRED, Form, MomentField, form_page, revision, show
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.governance import cancelling_and_adding, changing_calendars
from portal.workflow.governance.calendar_words import change_words
from portal.workflow.governance.changing_calendars import NotYetShown
from portal.workflow.permissions import Permission

PUBLISHED = "It is published, and mailed to the providers and subscribers whom it affects."


class PublishedReasonForm(Form):
    reason = wtforms.TextAreaField("Reason", REQUIRED, description=PUBLISHED)


class ScheduleChoiceForm(Form):
    schedule_id = wtforms.SelectField("Schedule", choices=schedule_choices, coerce=int)
    reason = wtforms.TextAreaField("Reason", description=PUBLISHED)


class ExtraForm(Form):
    period_start = wtforms.DateField("First day of the deals that it covers", REQUIRED)
    period_end = wtforms.DateField("Last day", REQUIRED)
    opens = MomentField("The form opens", REQUIRED)
    closes = MomentField("Deadline", REQUIRED)
    publishes = MomentField("Publication", REQUIRED)
    reason = wtforms.TextAreaField("Reason", REQUIRED, description=PUBLISHED)


def change_calendar(
    form: Form, do: Callable[[Act, str], bool], to: str
) -> ResponseReturnValue | None:
    """`do` is given the digest of what was shown, and says whether any window changed."""
    if not form.submitted():
        return None

    def change(act: Act) -> str:
        if do(act, request.form.get("shown", "")):
            return "Saved. Those whom it affects are being told."
        return "Saved. No window changes."

    try:
        with acting() as act:
            done = form.perform(act, change)
    except NotYetShown as unseen:
        return show(
            form,
            "admin/calendar_preview.html",
            title="Check what this will do",
            cause=unseen.cause,
            effects=unseen.effects,
            digest=unseen.digest,
            has_changed="shown" in request.form,
            typed=[pair for pair in request.form.items(multi=True) if pair[0] in form],
            change_words=change_words,
            period=words.period,
            back=to,
        )
    except Refusal as refusal:
        form.refuse(refusal)
        return None
    flash(done)
    return redirect(to, 303)


def _page(form: Form, do: Callable[[Act, str], bool], to: str, **page: Any) -> ResponseReturnValue:
    button = "Show what it will do"
    return change_calendar(form, do, to) or show(form, back=to, button=button, **page)


@pages.route("/products/<int:product_id>/schedule", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def move_to_schedule(product_id: int) -> ResponseReturnValue:
    product = get(Product, product_id)
    form = ScheduleChoiceForm(schedule_id=product.schedule_id)
    form.watch(watched.product(product_id))

    def move(act: Act, shown: str) -> bool:
        reason = form.reason.data or ""
        return changing_calendars.move_to_schedule(
            act, product_id, form.schedule_id.data, reason, shown
        )

    return _page(form, move, product_url(product_id), title=f"The schedule of {product.name}")


@pages.route("/products/<int:product_id>/extra", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def add_publication(product_id: int) -> ResponseReturnValue:
    product = get(Product, product_id)
    form = ExtraForm()

    def moment(field: MomentField) -> datetime:
        return field.moment(product.zone) or now()

    def add(act: Act, shown: str) -> bool:
        dates = cancelling_and_adding.extra_dates(
            product,
            form["period_start"].data,
            form["period_end"].data,
            moment(form.opens),
            moment(form.closes),
            moment(form.publishes),
        )
        cancelling_and_adding.add_publication(act, product_id, dates, form.reason.data or "", shown)
        return True

    return _page(
        form,
        add,
        product_url(product_id),
        title=f"Add a publication of {product.name}",
        intro=f"Times are {words.zone_label(product.zone)}. No day is covered twice, so it takes "
        "its days from a gap, or from windows that hold no figures.",
    )


@pages.route("/windows/<int:window_id>/cancel", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def cancel_publication(window_id: int) -> ResponseReturnValue:
    window = get(Window, window_id)
    form = PublishedReasonForm()
    form.watch(watched.window(window_id))
    return form_page(
        form,
        lambda act: cancelling_and_adding.cancel_publication(
            act, window_id, revision(), form.reason.data or ""
        ),
        window_url(window_id),
        "It is cancelled, and its providers and subscribers are being told.",
        title=f"Cancel {window.title}",
        intro=f"No price will cover {window.period}, and averages will go on without it. Whatever "
        "has been submitted is kept. You can restore it until a later window closes.",
        button="Cancel this publication",
        back_label="Keep it",
        window=window,
    )


@pages.route("/windows/<int:window_id>/restore", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def restore_publication(window_id: int) -> ResponseReturnValue:
    window = get(Window, window_id)
    form = PublishedReasonForm()
    form.watch(watched.window(window_id))
    return form_page(
        form,
        lambda act: cancelling_and_adding.restore_publication(
            act, window_id, revision(), form.reason.data or ""
        ),
        window_url(window_id),
        "It is restored, and its providers and subscribers are being told.",
        title=f"Restore {window.title}",
        intro=f"It keeps what was submitted, and its deadline of {window.when(window.deadline)}.",
        button="Restore it",
        window=window,
    )
