"""Decisions about points, settings for one period, and market talk."""

import wtforms
from flask import flash, g, redirect, render_template, request
from flask.typing import ResponseReturnValue

from portal.errors import NotFound, Refusal
from portal.methodology import calculate
from portal.methodology.advice import what_if
from portal.models import Window
from portal.web.assessor.blueprint import pages
from portal.web.assessor.reviewing import review_url
from portal.web.shared.context import acting, db, get, now
from portal.web.shared.entry_form import EntryForm, WindowForm
from portal.web.shared.forms import (
    REQUIRED,
    Form,
    NumberField,
    ReasonForm,
    attempt,
    form_page,
    revision,
    show,
)
from portal.web.shared.guard import allow
from portal.web.shared.settings_form import period_field, with_fields
from portal.web.shared.stages import offers_on
from portal.workflow.acts import Act
from portal.workflow.assessment import deciding, proposals, referrals, referring
from portal.workflow.assessment.period_settings import RANGE_IS_FIXED, fixed_settings
from portal.workflow.assessment.recording_talk import record_market_talk
from portal.workflow.audit import watched
from portal.workflow.collection.entries import Entry
from portal.workflow.lifecycle import WindowAct
from portal.workflow.permissions import Permission
from portal.workflow.standing import decisions, prices

_VERBS = {"include": "Re-include", "exclude": "Exclude", "refer": "Refer"}


@pages.route(
    "/windows/<int:window_id>/<any(include, exclude, refer):action>", methods=["GET", "POST"]
)
@allow(Permission.ASSESS)
def decide(window_id: int, action: str) -> ResponseReturnValue:
    window = get(Window, window_id)
    keys = request.args.getlist("key")
    if action == "refer":
        keys = keys[:1]
    if not keys:
        raise NotFound()
    form = ReasonForm(reason=request.args.get("reason"))
    form.watch(watched.window(window_id))
    inputs, result = proposals.proposal(db(), window, decisions.decisions_on(db(), window))
    after = None
    if action != "refer":
        after = what_if(window.rules, inputs, dict.fromkeys(keys, action == "include"))
    outcomes = [outcome for outcome in result.outcomes if outcome.point.key in keys]

    if after and (why := proposals.objection(result, after, keys, action == "include")):
        g.setdefault("notice", why)

    def save(act: Act) -> None:
        reason = form.reason.data or ""
        if action == "refer":
            referring.refer(act, window_id, revision(), keys[0], reason)
        else:
            deciding.include_or_exclude(
                act, window_id, revision(), keys, action == "include", reason
            )

    what = "this point" if len(keys) == 1 else f"these {len(keys)} points"
    return form_page(
        form,
        save,
        review_url(window_id),
        "The administrator is being asked." if action == "refer" else "Your decision is recorded.",
        template="assessor/decide.html",
        title=f"{_VERBS[action]} {what}",
        window=window,
        outcomes=outcomes,
        before=result,
        after=after,
    )


class AdjustmentForm(Form):
    amount = NumberField(
        "Amount to add",
        4,
        signed=True,
        description="With a minus to take it off. It replaces any earlier amount, so 0 undoes one.",
    )
    reason = wtforms.TextAreaField(
        "Reason", REQUIRED, description="Which terms no table covers, and how you valued them."
    )
    shown = wtforms.HiddenField()


@pages.route("/windows/<int:window_id>/adjust", methods=["GET", "POST"])
@allow(Permission.ASSESS)
def adjust(window_id: int) -> ResponseReturnValue:
    window = get(Window, window_id)
    key = request.args.get("key", "")
    inputs, result = proposals.proposal(db(), window, decisions.decisions_on(db(), window))
    form = AdjustmentForm(amount=inputs.adjustments.get(key.split("+")[0]))
    form.watch(watched.window(window_id))
    amount = form.amount.data
    after = None
    if request.method == "POST" and amount is not None:
        after = calculate(window.rules, proposals.with_adjustment(inputs, key, amount))
    was_shown = form.shown.data == str(amount)
    form.shown.data = str(amount) if after else ""

    def save(act: Act) -> str:
        if amount is None:
            raise Refusal("Give the amount.", "amount")
        deciding.adjust(act, window_id, revision(), key, amount, form.reason.data or "")
        return review_url(window_id)

    # An amount is saved only once its effect has been seen.
    if (was_shown or not after) and (done := attempt(form, save, "Your adjustment is recorded.")):
        return done
    return show(
        form,
        "assessor/adjust.html",
        title="Adjust this point",
        window=window,
        outcome=next((o for o in result.outcomes if o.point.key == key), None),
        moved=after and proposals.holding(after, key),
        before=result,
        after=after,
        back=review_url(window_id),
    )


@pages.route("/referrals/<int:referral_id>/set-aside", methods=["GET", "POST"])
@allow(Permission.ASSESS)
def set_aside(referral_id: int) -> ResponseReturnValue:
    referral, window = referrals.find_referral(db(), referral_id)
    form = ReasonForm()
    form.watch(watched.window(window.id))
    return form_page(
        form,
        lambda act: referring.set_aside(act, referral_id, form.reason.data or ""),
        review_url(window.id),
        "The referral is set aside.",
        title=f"Set aside the referral about {referral.contributor}",
        intro="The point stays in or out as it is now, and the price does not change.",
        button="Set it aside",
    )


@pages.route("/windows/<int:window_id>/settings", methods=["GET", "POST"])
@allow(Permission.ASSESS)
def period_settings(window_id: int) -> ResponseReturnValue:
    window = get(Window, window_id)
    settings = window.rules.per_period
    if not settings:
        raise NotFound("This methodology has nothing to set for one period.")
    offers = offers_on(window)
    values = window.rules.for_period(decisions.parameters(offers.decisions))
    if why_fixed := offers.why_not(WindowAct.SET_PARAMETERS):
        fixed = list(settings)
    else:
        fixed = fixed_settings(db(), window, offers.decisions)
        why_fixed = RANGE_IS_FIXED
    editable = [setting for setting in settings if setting not in fixed]
    # An older page may still send a fixed setting, and must be told that it was not saved.
    read = [setting for setting in settings if setting in editable or setting.key in request.form]
    fields = [
        (setting.key, period_field(setting, values[setting.key], window.rules)) for setting in read
    ]
    form = with_fields(Form, [*fields, ("reason", wtforms.TextAreaField("Reason", REQUIRED))])()
    form.watch(watched.window(window_id))

    def save(act: Act) -> None:
        given = {setting.key: form[setting.key].data for setting in read}
        deciding.set_parameters(act, window_id, given, form.reason.data, revision())

    sets_range = any(setting.required for setting in editable)
    return form_page(
        form,
        save,
        review_url(window_id),
        "Set for this period.",
        template="assessor/period_settings.html",
        title=f"{'Set the range' if sets_range else 'Settings'} for {window.title}",
        window=window,
        last=prices.comparable(db(), window, now()),
        values=values,
        editable=editable,
        fixed=fixed,
        why_fixed=why_fixed,
    )


@pages.route("/windows/<int:window_id>/market-talk", methods=["GET", "POST"])
@allow(Permission.ASSESS)
def market_talk(window_id: int) -> ResponseReturnValue:
    window = get(Window, window_id)
    form = EntryForm([WindowForm(window, None, may_be_nothing=False)])

    def send(entries: list[Entry]) -> bool:
        with acting() as act:
            record_market_talk(act, entries[0], form.request_key.data or "")
        return True

    if form.send(send):
        flash("The market talk is recorded.")
        return redirect(review_url(window_id), 303)
    page = render_template(
        "assessor/talk.html", title="Record market talk", form=form, back=review_url(window_id)
    )
    return page, form.status
