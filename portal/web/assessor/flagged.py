"""All of a window's flagged points on one page."""

from hashlib import sha256
from typing import Any, NamedTuple

import wtforms
from flask import flash, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from portal import words
from portal.methodology.advice import Suggestion
from portal.models import Action, Basis, Window
from portal.web.assessor.blueprint import pages
from portal.web.assessor.reviewing import chart_of, next_review_url, review_url
from portal.web.shared.context import db, get, now
from portal.web.shared.forms import Form, attempt, revision, show
from portal.web.shared.guard import allow
from portal.web.shared.settings_form import with_fields
from portal.web.shared.stages import offers_on
from portal.workflow.acts import Act
from portal.workflow.assessment import approving, review
from portal.workflow.assessment.choices import (
    Choice,
    flagged_lines,
    if_chosen,
    why_not_approved_with,
)
from portal.workflow.assessment.deciding_together import decide_together
from portal.workflow.assessment.review import Line, Review
from portal.workflow.assessment.verdicts import Verdict
from portal.workflow.audit import watched
from portal.workflow.lifecycle import WindowAct
from portal.workflow.permissions import Permission
from portal.workflow.standing import decisions

_PUSHED_OUT = Suggestion("include", "Pushed out of range", "One outlying price dragged the mean.")


class FlaggedForm(Form):
    remark = wtforms.TextAreaField(
        "Add to the rationale, if you wish",
        description="It is published, so give no ID or submitted figure.",
    )


class Row(NamedTuple):
    """Its fields are named after the point, so what was typed never moves to another."""

    line: Line
    name: str
    suggestions: list[Suggestion]

    @classmethod
    def of(cls, line: Line, sheet: Review) -> "Row":
        name = sha256(line.outcome.point.key.encode()).hexdigest()[:10]
        pushed_out = sheet.slip is not None and line.outcome in sheet.slip.pushed_out
        # Any other suggestion for it would be measured from a range that means nothing.
        return cls(line, name, [_PUSHED_OUT] if pushed_out else [*line.suggestions])

    def take_suggestion(self, form: Form) -> None:
        """Unless they have chosen already. A doubt is cleared up before a point goes back in."""
        field: Any = form[f"choice_{self.name}"]
        actions = {each.action for each in self.suggestions} & {option.data for option in field}
        for action in (Action.REFER, Action.INCLUDE):
            if field.data == Action.KEEP and action.value in actions:
                field.data = action.value

    def fields(self) -> dict[str, Any]:
        outcome = self.line.outcome
        if outcome.included:
            options = {Action.KEEP: "Keep it in", Action.EXCLUDE: "Exclude it"}
        else:
            options = {Action.KEEP: "Leave it out", Action.INCLUDE: "Re-include it"}
        if self.line.can_be_referred:
            options[Action.REFER] = "Refer it"
        who = outcome.point.contributor
        return {
            f"choice_{self.name}": wtforms.RadioField(
                f"Your decision on {who}",
                choices={action.value: label for action, label in options.items()},
                default=Action.KEEP.value,
            ),
            f"reason_{self.name}": wtforms.TextAreaField(
                f"Your reason for {who}",
                description="Left empty, a suggestion that you follow is your reason."
                if self.suggestions
                else "",
                render_kw={"rows": 2},
            ),
        }

    def choice(self, form: Form) -> Choice | None:
        """None if the point is left as it is, without a word."""
        field: Any = form[f"choice_{self.name}"]
        offered = [option.data for option in field]
        action = Action(field.data) if field.data in offered else Action.KEEP
        followed = (s for s in self.suggestions if s.action == action)
        suggested = " ".join(f"{each.title}. {each.evidence}" for each in followed)
        reason = (form[f"reason_{self.name}"].data or "").strip() or suggested
        if action == Action.KEEP and not reason:
            return None
        return Choice(self.line.outcome.point.key, action, reason, f"reason_{self.name}")


def _digest(after: Review) -> str:
    return sha256(f"{after.result.price} {after.draft}".encode()).hexdigest()[:16]


@pages.route("/windows/<int:window_id>/flagged", methods=["GET", "POST"])
@allow(Permission.ASSESS)
def flagged(window_id: int) -> ResponseReturnValue:
    window = get(Window, window_id)
    made = decisions.decisions_on(db(), window)
    sheet = review.sheet(db(), window, made, now())
    if sheet is None or not offers_on(window, made).allows(WindowAct.DECIDE):
        if request.method == "POST":
            flash("This price is no longer in review. It is shown as it is now.")
        return redirect(review_url(window_id), 303)
    rows = [Row.of(line, sheet) for line in flagged_lines(sheet)]
    form = with_fields(FlaggedForm, (field for row in rows for field in row.fields().items()))()
    form.watch(watched.window(window_id))
    if request.form.get("preview") == "suggested":
        for row in rows:
            row.take_suggestion(form)
    choices = [choice for row in rows if (choice := row.choice(form))]
    after = (if_chosen(db(), window, made, choices, now()) if choices else None) or sheet
    why_not = why_not_approved_with(choices, after)
    approve = "approve" in request.form
    refers = any(choice.action == Action.REFER for choice in choices)
    following = (
        next_review_url(window_id) if request.method == "POST" and (approve or refers) else None
    )

    def confirm(act: Act) -> str:
        new_revision = decide_together(act, window_id, revision(), choices)
        if approve:
            rationale = f"{after.draft} {form.remark.data or ''}".strip()
            approving.approve(act, window_id, new_revision, Verdict(Basis.CALCULATED, rationale))
        return following or (url_for(".home") if approve or refers else review_url(window_id))

    said = f"{window.title}: {words.count(len(choices), 'decision')} recorded"
    if approve and (why_not or request.form.get("shown") != _digest(after)):
        g.setdefault(
            "notice",
            "Nothing is recorded yet. Look at the price that your choices give, then confirm.",
        )
    elif done := attempt(
        form, confirm, f"{said}, and the price approved." if approve else f"{said}."
    ):
        return done
    return show(
        form,
        "assessor/flagged.html",
        title=f"Flagged points: {window.title}",
        window=window,
        rows=rows,
        before=sheet,
        after=after,
        chart=chart_of(after),
        choices=choices,
        why_not=why_not,
        digest=_digest(after),
        back=review_url(window_id),
    )
