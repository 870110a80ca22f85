"""The assessor's home, and the page on which a price is reviewed and approved."""

from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.errors import Forbidden
from portal.models import Window
from portal.web.assessor.blueprint import pages
from portal.web.shared.charts import Chart, points_chart
from portal.web.shared.context import db, get, me, now
from portal.web.shared.forms import Form, attempt, revision, show
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.web.shared.stages import offers_on
from portal.web.shared.verdict_form import verdict_form
from portal.workflow.acts import Act
from portal.workflow.assessment import approving, fits, review, signatures
from portal.workflow.assessment.choices import flagged_lines
from portal.workflow.assessment.review import Task
from portal.workflow.assessment.suspensions import suspensions
from portal.workflow.assessment.workbooks import workbooks_of
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission
from portal.workflow.register import desks
from portal.workflow.standing import decisions, prices


def review_url(window_id: int) -> str:
    return url_for("assessor.window", window_id=window_id)


def chart_of(sheet: review.Review) -> Chart | None:
    edition = sheet.window.edition
    last = sheet.last.price if sheet.last else None
    places = sheet.window.rules.point_places
    return points_chart(sheet.result, last, edition.price_unit, edition.volume_unit, places)


def _tasks() -> tuple[dict[Window, Task | None], list[Window]]:
    """This person's windows with what each needs of them, and other assessors' windows."""
    windows = review.in_hand(db(), now())
    made = decisions.decisions_by_window(db(), windows)
    others = desks.others_products(db(), me())
    own = {
        window: review.task(offers_on(window, made[window.id]))
        for window in windows
        if window.product_id not in others
    }
    return own, [window for window in windows if window not in own]


def next_review_url(after_id: int) -> str | None:
    """Of the price that is due first, among the others that wait for this person."""
    for window, task in _tasks()[0].items():
        if window.id != after_id and task == Task.REVIEW:
            return url_for("assessor.flagged", window_id=window.id)
        if window.id != after_id and task == Task.SIGN_OFF:
            return review_url(window.id)
    return None


@pages.get("/")
@allow(Permission.SEE_REVIEW)
def home() -> ResponseReturnValue:
    tasks, others = _tasks()
    return render_template(
        "assessor/home.html",
        title="Reviews",
        to_do=[(window, task) for window, task in tasks.items() if task],
        waiting=[window for window, task in tasks.items() if not task],
        others=others,
        fitting=fits.latest_of_each(db(), now()),
        page=linked(review.page_of_published(db(), asked_page())),
    )


@pages.route("/windows/<int:window_id>", methods=["GET", "POST"])
@allow(Permission.SEE_REVIEW)
def window(window_id: int) -> ResponseReturnValue:
    if request.method == "POST" and not me().may(Permission.ASSESS):
        raise Forbidden("Only an assessor can approve a price.")
    shown = get(Window, window_id)
    made = decisions.decisions_on(db(), shown)
    sheet = review.sheet(db(), shown, made, now())
    product = shown.product
    form = Form()
    chart = None
    if sheet:
        chart = chart_of(sheet)
        form = verdict = verdict_form(
            shown, sheet.result, sheet.last, sheet.draft, sheet.data.sufficient
        )
        form.watch(watched.window(window_id))

        def approve(act: Act) -> str:
            approving.approve(act, window_id, revision(), verdict.verdict())
            return review_url(window_id)

        if done := attempt(form, approve, "You have approved the price."):
            return done
    return show(
        form,
        "assessor/window.html",
        title=shown.title,
        window=shown,
        sheet=sheet,
        chart=chart,
        flagged=len(flagged_lines(sheet)) if sheet else 0,
        following=next_review_url(window_id) if sheet and not sheet.is_in_review else None,
        decisions=review.visible(shown, made),
        offers=offers_on(shown, made),
        needs_range=review.needs_range(shown, made),
        never_reviewed=review.is_never_reviewed(shown),
        shortages=signatures.shortages(db(), [shown]),
        extension=decisions.pending_extension(shown, made, now()),
        panel=None if product.practice or product.named else review.panel(db(), product.id),
        workbooks=workbooks_of(db(), shown, me()),
        own_assessors=desks.own_assessors(db(), product.id),
        stand_ins=desks.stand_ins(db(), shown),
        suspensions=suspensions(db(), shown, sheet.result, now()) if sheet else [],
        publications=prices.of_window(db(), shown, now()),
    )
