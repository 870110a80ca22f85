"""One window: its points by name, its deadline, and questions to its contributors."""

import re

import wtforms
from flask import flash, render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal import words
from portal.models import Contributor, Window
from portal.web.administrator.blueprint import pages
from portal.web.administrator.board import came_from
from portal.web.shared.context import db, get, me, now
from portal.web.shared.forms import (
    REQUIRED,
    Form,
    MomentField,
    attempt,
    form_page,
    press,
    revision,
    show,
)
from portal.web.shared.guard import allow
from portal.web.shared.stages import offers_on
from portal.workflow.acts import Act
from portal.workflow.assessment import board, deciding, extending, proposals, signatures
from portal.workflow.assessment.extending import decline_to_extend
from portal.workflow.assessment.named_window import named_window
from portal.workflow.assessment.suspensions import suspensions
from portal.workflow.assessment.workbooks import workbooks_of
from portal.workflow.audit import watched
from portal.workflow.collection import asking, evidence, moving_deadlines
from portal.workflow.lifecycle import WindowAct
from portal.workflow.permissions import Permission
from portal.workflow.register.contributors import names_by_code
from portal.workflow.standing import decisions, prices

FOR_ASSESSORS = "Assessors will read this, so name no company or person."


class PointForm(Form):
    reason = wtforms.TextAreaField("Reason", REQUIRED, description=FOR_ASSESSORS)


class DeadlineForm(Form):
    deadline = MomentField("New deadline", REQUIRED)
    reason = wtforms.TextAreaField(
        "Reason",
        REQUIRED,
        description="It goes to every contributor to this product, so name none.",
    )


class QuestionForm(Form):
    question = wtforms.TextAreaField(
        "Question", REQUIRED, description="Give no hint of anyone else’s figures."
    )


def window_url(window_id: int) -> str:
    return url_for("admin.window", window_id=window_id)


@pages.get("/windows/<int:window_id>")
@allow(Permission.ADMINISTER)
def window(window_id: int) -> ResponseReturnValue:
    shown = get(Window, window_id)
    listed = named_window(db(), shown)
    names = listed.names
    suspended = suspensions(db(), shown, listed.result, now())
    every_name = names_by_code(db()) if suspended else {}
    [row] = board.board_rows(db(), [shown], now(), me())
    return render_template(
        "admin/window.html",
        title=shown.title,
        window=shown,
        row=row,
        offers=row.offers,
        listed=listed,
        evidence=evidence.by_submission(db(), shown),
        extension=decisions.pending_extension(shown, listed.decisions, now()),
        shortages=signatures.shortages(db(), [shown]),
        named=lambda text: re.sub(r"\w+", lambda word: names.get(word[0], word[0]), text or ""),
        workbooks=workbooks_of(db(), shown, me()),
        suspensions=sorted((every_name[each.code], each) for each in suspended),
        publications=prices.of_window(db(), shown, now()),
    )


@pages.route("/windows/<int:window_id>/points", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def take_out(window_id: int) -> ResponseReturnValue:
    shown = get(Window, window_id)
    form = PointForm()
    form.watch(watched.window(window_id))
    key = request.args.get("key", "")
    undo = "undo" in request.args
    listed = named_window(db(), shown)
    point = proposals.outcome_of(listed.result, key).point
    company = listed.names.get(point.contributor, point.contributor)
    return form_page(
        form,
        lambda act: deciding.take_out(
            act, window_id, revision(), key, form.reason.data or "", undo
        ),
        window_url(window_id),
        "The point is back in." if undo else "The point is out of the initial price.",
        title="Put a point back" if undo else "Take a point out",
        intro=f"{company}, at {shown.edition.quote(point.price)}. The assessor has the last word.",
        button="Put it back" if undo else "Take it out",
        window=shown,
    )


@pages.route("/windows/<int:window_id>/deadline", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def move_deadline(window_id: int) -> ResponseReturnValue:
    shown = get(Window, window_id)
    form = DeadlineForm(deadline=shown.deadline.astimezone(shown.zone).replace(second=0))
    form.watch(watched.deadline(window_id))
    form.deadline.description = f"{words.zone_label(shown.zone)}. The whole minute counts."
    needs_agreement = not offers_on(shown).allows(WindowAct.MOVE_DEADLINE)
    intro = f"It must stay before publication, {shown.when(shown.publishes_at)}."
    if needs_agreement:
        intro += (
            " The window has closed, so an assessor who has seen none of its figures must agree. "
            "Your reason is published with the price."
        )

    def move(act: Act) -> str:
        deadline = form.deadline.moment(shown.zone) or now()
        if needs_agreement:
            extending.ask_to_extend(act, window_id, deadline, form.reason.data or "")
            flash("The assessors are being asked. The deadline moves once one of them agrees.")
        else:
            moving_deadlines.move_deadline(act, window_id, deadline, form.reason.data or "")
            flash("The deadline has moved, and its providers are being told.")
        return window_url(window_id)

    return attempt(form, move, "") or show(
        form,
        title=f"Move the deadline for {shown.title}",
        intro=intro,
        button="Ask to move the deadline" if needs_agreement else "Move the deadline",
        back=window_url(window_id),
    )


@pages.route("/extensions/<int:request_id>/take-back", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def take_back_extension(request_id: int) -> ResponseReturnValue:
    _, shown = decisions.find_extension_request(db(), request_id)
    form = PointForm()
    form.watch(watched.deadline(shown.id))
    return form_page(
        form,
        lambda act: decline_to_extend(act, request_id, form.reason.data or ""),
        window_url(shown.id),
        "The request is taken back, and the deadline stays as it is.",
        title=f"Take back the request to reopen {shown.title}",
        button="Take it back",
    )


@pages.post("/windows/<int:window_id>/contributors/<int:contributor_id>/reconfirm")
@allow(Permission.ADMINISTER)
def reconfirm(window_id: int, contributor_id: int) -> ResponseReturnValue:
    return press(
        lambda act: asking.ask_to_reconfirm(act, window_id, contributor_id),
        came_from(),
        "The contributor is being asked to reconfirm.",
    )


@pages.route(
    "/windows/<int:window_id>/contributors/<int:contributor_id>/ask", methods=["GET", "POST"]
)
@allow(Permission.ADMINISTER)
def ask(window_id: int, contributor_id: int) -> ResponseReturnValue:
    form = QuestionForm()
    return form_page(
        form,
        lambda act: asking.ask(act, window_id, contributor_id, form.question.data or ""),
        window_url(window_id),
        "Your question is on its way.",
        title=f"Ask {get(Contributor, contributor_id).name}",
        intro=f"About {get(Window, window_id).title}.",
        button="Send the question",
    )
