"""A reporter's note of a conversation, and bringing a survey to its review."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from portal import words
from portal.errors import Refusal
from portal.methodology import Point
from portal.models import Answer, Channel, Conversation, Stage, Window
from portal.models.authors import numbered
from portal.workflow import lifecycle
from portal.workflow.acts import Act, fetch
from portal.workflow.assessment import calculating
from portal.workflow.codes import random_code
from portal.workflow.collection.entries import Doubtful, Entry, Origin, as_received, same_points
from portal.workflow.collection.slips import likely_slips, repetitions
from portal.workflow.collection.storing import store
from portal.workflow.confidentiality.public_text import id_in
from portal.workflow.lifecycle import WindowAct
from portal.workflow.register.staffing import note_a_stand_in
from portal.workflow.standing import decisions
from portal.workflow.survey import call_lists


@dataclass(frozen=True)
class Call:
    reached: bool
    notes: str
    points: Sequence[Point] = ()
    contact: str | None = None  # None: as it was
    told: bool = False  # that the company is named, which its first conversation needs
    replaces: int | None = None  # the number of a note that was wrong
    withdraws: bool = False  # that note's figures, with none in their place
    confirmed: bool = False  # the reporter has seen the doubts


def _is_a_repeat(before: Conversation, call: Call, request_key: str) -> bool:
    """A double click."""
    if (before.request_key, before.reached, before.notes) != (
        request_key,
        call.reached,
        call.notes,
    ):
        return False
    return same_points(before.submission, call.points) if before.submission else not call.points


def _doubts(
    act: Act, window: Window, company: int, call: Call, stand: Sequence[Conversation]
) -> list[str]:
    others = [c.submission for c in stand if c.submission and c.id != call.replaces]
    kept = [row.point() for submission in others for row in submission.points]
    locale = act.person.locale
    doubts = likely_slips(act.db, window, company, call.points, kept, act.now, locale)
    return doubts + repetitions(call.points, kept, locale)


def note_call(act: Act, window_id: int, key: str, call: Call, request_key: str) -> None:
    window = call_lists.named_window(act.db, window_id)
    lifecycle.take(act, WindowAct.RECORD_TALK, window_id)
    entry = call_lists.entry_for(act.db, window, key)
    call = replace(call, notes=words.clean(call.notes, "notes", required=False))
    made = [c for c in call_lists.calls_with(act.db, entry) if c.window_id == window.id]
    if any(_is_a_repeat(before, call, request_key) for before in made):
        return
    wrong = next((c for c in call_lists.standing(made) if c.id == call.replaces), None)
    if call.replaces is not None and wrong is None:
        raise Refusal("That note has been corrected since you opened the page.")
    if not (entry.active or wrong):
        raise Refusal("This company is no longer on the call list.")
    if call.points and not call.reached:
        raise Refusal("You gave figures, so say that you spoke, or clear them.", "reached")
    if not call.notes and (wrong or (call.reached and not call.points)):
        raise Refusal("Say what was wrong." if wrong else "Give figures, or a note.", "notes")
    if call.reached and not (call.told or call_lists.has_been_told(act.db, entry)):
        raise Refusal("Tell the company first that it is named, and tick this.", "told")
    had_figures = wrong and wrong.submission and wrong.submission.points
    if had_figures and not (call.points or call.withdraws):
        raise Refusal("Enter the note’s figures again, or tick this.", "withdraws")
    for field, text in (("notes", call.notes), ("contact", call.contact or "")):
        if code := id_in(act, text):
            raise Refusal(f"No ID may stand beside a company’s name, so take out {code}.", field)
    doubts = _doubts(act, window, entry.contributor_id, call, call_lists.standing(made))
    if doubts and not call.confirmed:
        raise Doubtful({window.id: doubts})
    if call.contact is not None:
        entry.contact = words.line(call.contact, "contact", most=200, required=False) or None
    note_a_stand_in(act, window)
    thread = wrong.thread if wrong else random_code(8)
    before = wrong.submission if wrong else None
    submission = before
    if call.points or (before and before.points):
        answer = Answer.FIGURES if call.points else Answer.WITHDRAWN
        figures = Entry(window.id, answer, as_received(window, call.points, act.now))
        origin = Origin(Channel.PHONE, act.now, thread=thread)
        submission = store(act, window, None, figures, origin, before)
    conversation = Conversation(
        window_id=window.id,
        contributor_id=entry.contributor_id,
        thread=thread,
        at=act.now,
        user_id=act.person.id,
        who=numbered(act.person.id),
        reached=call.reached,
        notes=call.notes,
        submission_id=submission.id if submission else None,
        request_key=request_key,
    )
    act.record("submission.call_noted", conversation, window=window)
    if submission is not before:
        calculating.recheck(act, window)


def bring_to_review(act: Act, window_id: int) -> None:
    """The reporter has seen every figure, so nobody need run the initial calculation."""
    window = fetch(act.db, Window, window_id)
    given = decisions.parameters(decisions.decisions_on(act.db, window))
    if window.stage == Stage.CHECKED and not window.rules.missing(given):
        calculating.run_initial(act, window_id)
