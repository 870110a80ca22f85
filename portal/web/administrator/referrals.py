"""Answering an assessor's referral."""

from decimal import Decimal

import wtforms
from flask.typing import ResponseReturnValue

from portal.errors import Refusal
from portal.models import Action, Contributor
from portal.web.administrator.blueprint import pages
from portal.web.administrator.windows import FOR_ASSESSORS, window_url
from portal.web.shared.context import db, get
from portal.web.shared.forms import REQUIRED, Form, form_page
from portal.web.shared.guard import allow
from portal.web.shared.row_form import RowForm
from portal.web.shared.stages import offers_on
from portal.workflow.acts import Act
from portal.workflow.assessment import referrals, referring
from portal.workflow.assessment.named_window import named_window
from portal.workflow.audit import watched
from portal.workflow.lifecycle import WindowAct
from portal.workflow.permissions import Permission
from portal.workflow.standing import decisions


class AnswerForm(Form):
    action = wtforms.RadioField(
        "The contributor’s answer",
        REQUIRED,
        choices={
            Action.CONFIRM.value: "Confirmed: the figures are right",
            Action.CORRECT.value: "Corrected: there was a clerical error (never for new deals)",
            Action.WITHDRAW.value: "Withdrawn",
        },
    )
    evidence = wtforms.TextAreaField(
        "Evidence",
        REQUIRED,
        description=f"What you saw or were told. {FOR_ASSESSORS} If you correct or withdraw the "
        "point, the contributor is given this as the reason, unless the product takes "
        "counterparties.",
    )


def _corrections(rows: dict[str, RowForm]) -> dict[str, tuple[Decimal, Decimal | None]]:
    points = {key: row.point() for key, row in rows.items() if not row.blank}
    if not points or None in points.values():
        raise Refusal("Enter the corrected figures, each of them twice.")
    return {key: (point.price, point.volume) for key, point in points.items() if point}


@pages.route("/referrals/<int:referral_id>", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def referral(referral_id: int) -> ResponseReturnValue:
    asked, window = referrals.find_referral(db(), referral_id)
    behind = referrals.rows_behind(db(), window, asked.point_key or "")
    form = AnswerForm()
    form.watch(watched.window(window.id))
    rows = {
        row.key: RowForm(window, number, amending=row.point())
        for number, (_, row) in enumerate(behind)
    }
    company = behind[0][0].contributor_id if behind else None

    offers = offers_on(window)
    still_open = decisions.open_referrals(offers.decisions)

    def answer(act: Act) -> None:
        action = Action(form.action.data)
        if action != Action.CORRECT and not all(row.blank for row in rows.values()):
            raise Refusal("You entered figures: answer “Corrected”, or clear them.", "action")
        corrections = _corrections(rows) if action == Action.CORRECT else None
        referring.answer_referral(act, referral_id, action, form.evidence.data or "", corrections)

    return form_page(
        form,
        answer,
        window_url(window.id),
        "Your answer has gone to the assessor.",
        template="admin/referral.html",
        title=f"A referral about {window.title}",
        about=window,
        referral=asked,
        reason=asked.reason.replace(asked.contributor or "\0", "the contributor"),
        is_open=offers.allows(WindowAct.ANSWER_REFERRAL) and asked in still_open,
        contributor=company and get(Contributor, company),
        rows=[(row.point(), rows[row.key]) for _, row in behind],
        questions=[
            question
            for question, asked_of in named_window(db(), window).questions
            if asked_of.id == company
        ],
    )
