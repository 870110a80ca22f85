"""Practice windows."""

from datetime import timedelta
from decimal import Decimal

import wtforms
from flask import url_for
from flask.typing import ResponseReturnValue

from portal.web.administrator.blueprint import pages
from portal.web.administrator.board import PRACTICE_IS_OVER
from portal.web.administrator.products import product_choices
from portal.web.administrator.windows import window_url
from portal.web.shared.context import db
from portal.web.shared.forms import REQUIRED, Form, NumberField, TicksField, attempt, press, show
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.collection import practising
from portal.workflow.permissions import Permission
from portal.workflow.register.contributors import unmerged_contributors


def _contributors() -> dict[str, str]:
    return {str(each.id): each.name for each in unmerged_contributors(db()) if each.active}


class PracticeForm(Form):
    product_id = wtforms.SelectField(
        "Product to rehearse",
        choices=lambda: product_choices(derived=False),
        coerce=int,
        description="The practice has its form and its methodology.",
    )
    typical = NumberField(
        "A typical price",
        places=4,
        signed=True,
        validators=REQUIRED,
        description="Seven invented points are placed around it, so that there is something to "
        "review. Those who take part are told it.",
    )
    contributor_ids = TicksField(
        "Who takes part",
        choices=_contributors,
        coerce=int,
        description="Their people get a mail. With nobody, staff rehearse by themselves.",
    )
    hours = wtforms.SelectField(
        "Keep it open for",
        choices={"1": "An hour", "24": "A day", "72": "Three days", "168": "A week"},
        coerce=int,
        default=24,
        description="You can close it sooner.",
    )


@pages.route("/practice", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def practice() -> ResponseReturnValue:
    form = PracticeForm()

    def begin(act: Act) -> str:
        window = practising.open_practice(
            act,
            form.product_id.data,
            form.contributor_ids.data or [],
            form.typical.data or Decimal(0),
            timedelta(hours=form.hours.data),
        )
        return window_url(window.id)

    intro = (
        "Providers and staff go through a whole window, from the form to the release, with "
        "invented figures. Nothing is published, and no real price or history is touched."
    )
    return attempt(form, begin, "The practice is open.") or show(
        form,
        title="Open a practice window",
        intro=intro
        if form.product_id.choices
        else "Register a product first: a practice copies one.",
        button="Open it now",
        back=url_for(".board"),
    )


@pages.post("/windows/<int:window_id>/close-practice")
@allow(Permission.ADMINISTER)
def close_practice(window_id: int) -> ResponseReturnValue:
    return press(
        lambda act: practising.close_practice(act, window_id),
        window_url(window_id),
        "The practice is closed. Next, run the initial calculation.",
    )


@pages.post("/windows/<int:window_id>/end-practice")
@allow(Permission.ADMINISTER)
def end_practice(window_id: int) -> ResponseReturnValue:
    return press(
        lambda act: practising.end_practice(act, window_id), url_for(".board"), PRACTICE_IS_OVER
    )
