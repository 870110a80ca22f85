"""Complaints: each has deadlines, an uninvolved investigator and an outcome."""

from collections.abc import Sequence
from datetime import date, timedelta

from sqlalchemy import select

from portal import words
from portal.errors import Forbidden, Refusal
from portal.languages import _, pgettext
from portal.models import (
    Complaint,
    Publication,
    Role,
    User,
    Window,
)
from portal.workflow import mail
from portal.workflow.access import throttling
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.names import nameless
from portal.workflow.confidentiality.public_text import publishable, refuse_submitted_figures
from portal.workflow.governance.complaints import complaint_for, investigators
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers
from portal.workflow.seals import digest
from portal.workflow.standing import prices

# Both from the day that it was received.
TO_ASSIGN = timedelta(days=7)
TO_ANSWER = timedelta(days=30)


def _tell(
    act: Act, complaint: Complaint, to: Sequence[int | None], subject: str, *lines: str
) -> None:
    letter = mail.Letter(
        _("Complaint %(number)s: %(news)s", number=complaint.id, news=subject),
        lines,
        button=_("See the complaint"),
        path=paths.complaint(complaint.id),
    )
    for user_id in filter(None, to):
        company = complaint.contributor_id if user_id == complaint.user_id else None
        mail.send(act, "complaint", [user_id], letter, company=company)


def complain(act: Act, code: str, day: date | None, text: str, complainant: str = "") -> Complaint:
    """The administrator names the `complainant`, for one that came by another route."""
    person = act.person
    own = not person.role.is_staff
    act.require(Permission.SEE_PRICES if own else Permission.ADMINISTER)
    product = readers.product_for(act.db, person, code)
    if day and not prices.series(act.db, product.id, act.now, day, day):
        raise Refusal(
            _("%(product)s has no price dated %(day)s.", product=product.name, day=words.day(day)),
            "day",
        )
    throttling.count_try(act, {f"complaint {person.id}": 20}, timedelta(days=1))
    complaint = Complaint(
        user_id=person.id if own else None,
        contributor_id=person.contributor_id,
        complainant=person.name if own else words.line(complainant, "complainant"),
        product_id=product.id,
        day=day,
        text=words.clean(text, "text", most=10_000),
        received_at=act.now,
        due_at=act.now + TO_ASSIGN,
    )
    act.db.add(complaint)
    act.db.flush()
    act.record(
        "complaint.received",
        product_id=product.id,
        number=complaint.id,
        day=day,
        text_hash=digest({"text": complaint.text}),
    )
    answer_by = words.day((act.now + TO_ANSWER).date())
    _tell(
        act,
        complaint,
        [complaint.user_id],
        pgettext("complaint", "received"),
        _("Someone who did not assess the price will look into it."),
        _("You will have a written answer by %(day)s.", day=answer_by),
    )
    _tell(
        act,
        complaint,
        mail.everyone_in(act, Role.ADMINISTRATOR),
        "needs an investigator",
        f"It is about {product.name}.",
        f"Name an investigator by {words.day(complaint.due_at.date())}.",
    )
    return complaint


def _unanswered(act: Act, complaint_id: int) -> Complaint:
    complaint = complaint_for(act.db, act.person, complaint_id)
    if complaint.closed_at:
        raise Refusal("This complaint has been answered.")
    return complaint


def assign(act: Act, complaint_id: int, investigator_id: int, brief: str) -> None:
    act.require(Permission.ADMINISTER)
    complaint = _unanswered(act, complaint_id)
    user = fetch(act.db, User, investigator_id)
    if user not in investigators(act.db, complaint):
        raise Refusal(
            "Choose an administrator or assessor who did not assess this price.", "investigator_id"
        )
    complaint.investigator_id = user.id
    complaint.brief = nameless(act, brief, "brief")
    complaint.due_at = complaint.received_at + TO_ANSWER
    complaint.reminded = False
    act.record(
        "complaint.assigned",
        product_id=complaint.product_id,
        number=complaint.id,
        investigator=user.id,
    )
    _tell(
        act,
        complaint,
        [user.id],
        "yours to investigate",
        complaint.brief,
        f"The written outcome is due by {words.day(complaint.due_at.date())}.",
    )


def conclude(act: Act, complaint_id: int, outcome: str) -> None:
    complaint = _unanswered(act, complaint_id)
    if complaint.investigator_id != act.person.id:
        raise Forbidden("Only its investigator can write a complaint’s outcome.")
    complaint.outcome = publishable(act, outcome, "outcome")
    complaint.closed_at = act.now
    same_price = Publication.product_id == complaint.product_id, Publication.day == complaint.day
    if window := act.db.scalar(select(Window).join(Publication).where(*same_price).limit(1)):
        refuse_submitted_figures(act, window, complaint.outcome, "outcome")
    act.record(
        "complaint.answered",
        product_id=complaint.product_id,
        number=complaint.id,
        outcome=complaint.outcome,
    )
    _tell(
        act,
        complaint,
        [complaint.user_id, *mail.everyone_in(act, Role.ADMINISTRATOR)],
        pgettext("complaint", "the outcome"),
        complaint.outcome,
    )
