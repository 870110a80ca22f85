"""Warnings to staff: a publication time that may be missed, a yearly review, a complaint."""

from datetime import timedelta

from sqlalchemy import select

from portal import words
from portal.models import Complaint, Product, Role, Stage, Window
from portal.models.windows import BEFORE_RELEASE
from portal.workflow import mail
from portal.workflow.acts import Act
from portal.workflow.assessment.warning_of_shortages import warn_of_missing_signers
from portal.workflow.governance.declaring import ask_after_a_year
from portal.workflow.governance.due_dates import PUBLICATION_LEAD, at_risk, reviews_due
from portal.workflow.mail import paths

_COMPLAINT_LEAD = timedelta(days=3)


def _warn_of_late_publications(act: Act) -> None:
    near = Window.stage.in_(BEFORE_RELEASE), Window.publishes_at <= act.now + PUBLICATION_LEAD
    found = act.db.scalars(select(Window).where(*near, ~Window.warned).order_by(Window.id))
    if windows := [window for window in found if at_risk(window, act.now)]:
        for window in windows:
            window.warned = True
        act.record("window.at_risk", windows=[window.title for window in windows])
        letter = mail.Letter(
            f"Not yet released: {words.count(len(windows), 'price')}",
            ["Finish these in time, or publish a provisional price or a notice of delay."],
            [[window.title, f"Due {window.when(window.publishes_at)}"] for window in windows],
            "Go to the portal",
            paths.HOME,
        )
        mail.send(act, "at_risk", mail.everyone_in(act, Role.ADMINISTRATOR, Role.ASSESSOR), letter)


def _remind_of_reviews(act: Act) -> None:
    if due := act.db.scalars(reviews_due(act.now).where(~Product.review_reminded)).all():
        for product in due:
            product.review_reminded = True
        act.record("methodology.review_due", products=[product.code for product in due])
        letter = mail.Letter(
            "A yearly methodology review is due",
            ["Review each, and record what you found on its page."],
            [[product.name, f"Due {words.day(product.review_due_on)}"] for product in due],
            "Open the board",
            paths.BOARD,
        )
        mail.send(act, "yearly_review", mail.everyone_in(act, Role.ADMINISTRATOR), letter)


def _remind_of_complaints(act: Act) -> None:
    soon = Complaint.closed_at.is_(None), Complaint.due_at <= act.now + _COMPLAINT_LEAD
    for complaint in act.db.scalars(select(Complaint).where(*soon, ~Complaint.reminded)).all():
        complaint.reminded = True
        act.record("complaint.due", number=complaint.id)
        step = "Its written outcome" if complaint.investigator_id else "Naming its investigator"
        letter = mail.Letter(
            f"Complaint {complaint.id}: a deadline is near",
            [f"{step} is due by {words.day(complaint.due_at.date())}."],
            button="See the complaint",
            path=paths.complaint(complaint.id),
        )
        recipients = set(mail.everyone_in(act, Role.ADMINISTRATOR))
        if complaint.investigator_id:
            recipients.add(complaint.investigator_id)
        mail.send(act, "complaint", sorted(recipients), letter)


def _check_signers(act: Act) -> None:
    """An assessor may have been suspended since the price came up for review."""
    with_assessors = select(Window).where(Window.stage.in_((Stage.REVIEW, Stage.SIGNING)))
    warn_of_missing_signers(act, act.db.scalars(with_assessors).all())


def send_due(act: Act) -> None:
    _check_signers(act)
    _warn_of_late_publications(act)
    _remind_of_reviews(act)
    _remind_of_complaints(act)
    ask_after_a_year(act)
