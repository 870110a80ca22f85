"""What the provider's pages share: whose they are, and the windows that a sent page showed."""

from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any

from flask import flash, url_for

from portal.errors import NotFound
from portal.intake.values.typed import format_typed
from portal.languages import _
from portal.models import Contributor, Submission, Window
from portal.web.shared.context import db, get, me, now
from portal.web.shared.forms import typed
from portal.workflow.collection.questions import unanswered_questions
from portal.workflow.collection.windows import Assigned, between_windows, open_windows
from portal.workflow.governance import declarations
from portal.workflow.register import groups
from portal.workflow.register.contributors import products_of
from portal.workflow.survey.call_lists import products_naming

# From this many products, cards take too much scrolling, so a table is the usual layout.
MANY = 5


def company() -> int:
    return me().contributor_id or 0


def receipts_url(taken: Sequence[Submission]) -> str:
    return url_for(".receipts", codes="+".join(submission.receipt for submission in taken))


def shown_ids() -> list[int]:
    """A page that is sent keeps its windows, so that figures are not lost if one has closed."""
    sent = typed()
    keys = sent.getlist("window", int) if sent else []
    return [key for key in dict.fromkeys(keys) if 0 < key < 2**31]


def still_theirs(found: dict[int, Assigned], wanted: Collection[int]) -> list[Window]:
    if len(found) != len(wanted):
        raise NotFound()
    for window, active in found.values():
        if not active:
            flash(
                _("%(product)s is no longer one of your products.", product=window.edition.name),
                "error",
            )
    return [window for window, active in found.values() if active]


def around_the_form(windows: Sequence[Window]) -> dict[str, Any]:
    """The values of `provider/desk.html`."""
    in_form = {window.product_id for window in windows if window.is_open(now())}
    resting = [
        product
        for product in products_of(db(), company())
        if product.id not in in_form and product.active
    ]
    return {
        "title": _("Your figures"),
        "contributor": get(Contributor, company()),
        "grouped": groups.is_grouped(db(), company(), windows),
        "resting": between_windows(db(), resting, now()),
        "must_declare": declarations.is_owed_by(db(), me(), now()),
        "practices": open_windows(db(), company(), now(), practice=True),
        "example": format_typed(Decimal("1050.5"), locale=me().locale, places=2),
        "naming": products_naming(db(), company()),
        "questions": unanswered_questions(db(), company()),
    }
