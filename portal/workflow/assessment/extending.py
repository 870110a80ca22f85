"""Reopening a window after its close, which takes a second person."""

from datetime import datetime

from portal.errors import Refusal
from portal.models import Action, Decision, Role, Window
from portal.models.windows import SECOND
from portal.workflow import lifecycle, mail
from portal.workflow.access.people import able_to_act
from portal.workflow.acts import Act
from portal.workflow.assessment import remembering
from portal.workflow.assessment.recording_decisions import decide
from portal.workflow.collection.moving_deadlines import apply_new_deadline, closing_time
from portal.workflow.confidentiality.names import nameless
from portal.workflow.confidentiality.public_text import publishable_about
from portal.workflow.lifecycle import WindowAct
from portal.workflow.lifecycle.conditions import REQUEST_HAS_ENDED
from portal.workflow.mail import paths
from portal.workflow.register import desks
from portal.workflow.standing import decisions


def ask_to_extend(act: Act, window_id: int, last_minute: datetime, reason: str) -> None:
    window = lifecycle.take(act, WindowAct.ASK_EXTENSION, window_id)
    reason = publishable_about(act, window, reason, "reason")
    closes_at = closing_time(act, window, last_minute)
    assessors = able_to_act(act.db, Role.ASSESSOR)
    if not assessors:
        raise Refusal("After the close an assessor must agree, and there is none. Invite one.")
    waiting = decisions.pending_extension(window, decisions.decisions_on(act.db, window), act.now)
    if waiting and waiting.closes_at == closes_at and waiting.reason == reason:
        return  # a double click
    request = decide(act, window, Action.ASK_EXTENSION, reason, closes_at=closes_at)
    letter = mail.Letter(
        f"Please decide on an extension: {window.title}",
        [f"{act.person.name} asks to reopen it until {window.when(closes_at - SECOND)}.", reason],
        button="Agree or decline",
        path=paths.extension(request.id),
    )
    asked = sorted(assessors.intersection(desks.to_be_mailed(act.db, window.product_id)))
    mail.send(act, "extension", asked, letter, expires_at=closes_at)


def _take_request(act: Act, what: WindowAct, request_id: int) -> tuple[Decision, Window]:
    request, window = decisions.find_extension_request(act.db, request_id)
    lifecycle.take(act, what, window.id)
    made = decisions.decisions_on(act.db, window)
    if request != decisions.pending_extension(window, made, act.now):
        raise Refusal(REQUEST_HAS_ENDED)
    return request, window


def _tell_administrators(act: Act, window: Window, answer: Decision, line: str) -> None:
    letter = mail.Letter(
        f"{answer.action.label}: {window.title}",
        [line],
        button="See the window",
        path=paths.window(window.id),
    )
    others = set(mail.everyone_in(act, Role.ADMINISTRATOR)) - {answer.user_id}
    mail.send(act, "extension", sorted(others), letter)


def agree_to_extend(act: Act, request_id: int) -> None:
    request, window = _take_request(act, WindowAct.AGREE_EXTENSION, request_id)
    closes_at = closing_time(act, window, request.deadline or window.deadline)
    answer = decide(
        act, window, Action.EXTEND, request.reason, referral_id=request.id, closes_at=closes_at
    )
    remembering.forget(act.db, window)
    apply_new_deadline(act, window, closes_at, request.reason)
    _tell_administrators(act, window, answer, f"It is open until {window.when(window.deadline)}.")


def decline_to_extend(act: Act, request_id: int, reason: str) -> None:
    """An assessor declines, or an administrator takes the request back."""
    request, window = _take_request(act, WindowAct.DECLINE_EXTENSION, request_id)
    reason = nameless(act, reason, "reason")
    answer = decide(act, window, Action.DECLINE_EXTENSION, reason, referral_id=request.id)
    _tell_administrators(act, window, answer, reason)
