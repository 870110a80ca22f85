"""Moving one window's deadline. After the close, that takes a second person."""

from datetime import datetime, timedelta

from sqlalchemy import select

from portal.errors import Refusal
from portal.models import Action, Decision, Role, Stage, User, Window
from portal.models.windows import BEFORE_INITIAL, SECOND
from portal.workflow import mail
from portal.workflow.acts import Act, fetch
from portal.workflow.assessment import extensions
from portal.workflow.assessment.deciding import could_have_been_seen, decide
from portal.workflow.assessment.signatures import able_to_act
from portal.workflow.collection.reminding import expected
from portal.workflow.confidentiality.names import nameless
from portal.workflow.confidentiality.public_text import publishable_about
from portal.workflow.permissions import Permission
from portal.workflow.standing import history, prices, submissions


def _check(act: Act, window: Window, closes_at: datetime) -> None:
    if window.stage not in BEFORE_INITIAL:
        raise Refusal("The deadline cannot move once the initial price has been calculated.")
    if closes_at <= max(act.now, window.opens_at):
        raise Refusal("The deadline must be in the future, and after the opening.", "deadline")
    if closes_at > window.publishes_at:
        publication = window.when(window.publishes_at)
        raise Refusal(f"The deadline must be before publication, {publication}.", "deadline")
    if closes_at == window.closes_at:
        raise Refusal("That is the deadline already.", "deadline")


def _move(act: Act, window: Window, closes_at: datetime, reason: str) -> None:
    old = window.deadline
    reminder_at = window.reminder_at + (closes_at - window.closes_at)
    window.closes_at, window.reminder_at = closes_at, max(reminder_at, window.opens_at)
    window.stage, window.revision = Stage.COLLECTING, window.revision + 1
    if window.next_mail not in ("notice", "opening"):
        remind = window.reminder_at > act.now
        window.next_mail = "reminder" if remind else "closing"
        window.next_mail_at = window.reminder_at if remind else closes_at
    history.forget(act.db, window)
    act.record("window.deadline_moved", window=window, old=old, new=window.deadline, reason=reason)
    letter = mail.Letter(
        f"New deadline for {window.title}",
        [f"The deadline is now {window.when(window.deadline)}. It was {window.when(old)}.", reason],
        button="Open the form",
        path="/provider/",
    )
    companies = expected([window.product_id]).subquery()
    people = select(User.id).join(companies, companies.c.contributor_id == User.contributor_id)
    to = act.db.scalars(people.where(User.active))
    mail.send(act, "deadline", to, letter, expires_at=closes_at, windows=[window])


def _refuse_if_seen(act: Act, window: Window) -> None:
    """Administrators see figures as they arrive, so only an assessor can have seen none."""
    made = submissions.decisions(act.db, window)
    if could_have_been_seen(act.db, window, made) or prices.of_window(act.db, window, act.now):
        raise Refusal(
            "Reopening needs an assessor who has seen none of this period’s figures. A point has "
            "been taken out, a later period reviewed or a price published, so there is none."
        )


def _ask_to_extend(act: Act, window: Window, closes_at: datetime, reason: str) -> None:
    _refuse_if_seen(act, window)
    assessors = able_to_act(act.db, Role.ASSESSOR)
    if not assessors:
        raise Refusal("After the close an assessor must agree, and there is none. Invite one.")
    waiting = extensions.pending(window, submissions.decisions(act.db, window), act.now)
    if waiting and (waiting.closes_at, waiting.reason) == (closes_at, reason):
        return  # a double click
    request = decide(act, window, Action.ASK_EXTENSION, reason, closes_at=closes_at)
    letter = mail.Letter(
        f"Please decide on an extension: {window.title}",
        [f"{request.who} asks to reopen it until {window.when(closes_at - SECOND)}.", reason],
        button="Agree or decline",
        path=f"/assessor/extensions/{request.id}",
    )
    mail.send(act, "extension", sorted(assessors), letter, expires_at=closes_at)


def move_deadline(act: Act, window_id: int, last_minute: datetime, reason: str) -> bool:
    """The whole of `last_minute` counts. False: it has closed, so an assessor is being asked."""
    act.require(Permission.ADMINISTER)
    window = fetch(act.db, Window, window_id)
    reason = publishable_about(act, window, reason, "reason")
    closes_at = last_minute.replace(second=0, microsecond=0) + timedelta(minutes=1)
    _check(act, window, closes_at)
    if extensions.has_closed(window, submissions.decisions(act.db, window), act.now):
        _ask_to_extend(act, window, closes_at, reason)
        return False
    _move(act, window, closes_at, reason)
    return True


def _waiting_request(act: Act, request_id: int) -> tuple[Decision, Window]:
    request, window = extensions.find_request(act.db, request_id)
    if request != extensions.pending(window, submissions.decisions(act.db, window), act.now):
        raise Refusal("This request has been answered, replaced by another, or overtaken.")
    return request, window


def _tell_administrators(act: Act, window: Window, answer: Decision, line: str) -> None:
    letter = mail.Letter(
        f"{answer.action.label}: {window.title}",
        [line],
        button="See the window",
        path=f"/admin/windows/{window.id}",
    )
    others = set(mail.everyone_in(act, Role.ADMINISTRATOR)) - {answer.user_id}
    mail.send(act, "extension", sorted(others), letter)


def agree_to_extend(act: Act, request_id: int) -> None:
    act.require(Permission.ASSESS)
    request, window = _waiting_request(act, request_id)
    closes_at = request.closes_at or window.closes_at
    _check(act, window, closes_at)
    _refuse_if_seen(act, window)
    answer = decide(
        act, window, Action.EXTEND, request.reason, referral_id=request.id, closes_at=closes_at
    )
    _move(act, window, closes_at, request.reason)
    _tell_administrators(act, window, answer, f"It is open until {window.when(window.deadline)}.")


def decline_to_extend(act: Act, request_id: int, reason: str) -> None:
    """An assessor declines, or an administrator takes the request back."""
    act.require(Permission.RECONSIDER)
    request, window = _waiting_request(act, request_id)
    reason = nameless(act, reason, "reason")
    answer = decide(act, window, Action.DECLINE_EXTENSION, reason, referral_id=request.id)
    _tell_administrators(act, window, answer, reason)
