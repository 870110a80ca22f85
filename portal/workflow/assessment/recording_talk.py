"""Market talk: an assessor's point that belongs to no contributor."""

from dataclasses import replace

from portal.models import (
    Channel,
)
from portal.workflow import lifecycle
from portal.workflow.acts import Act
from portal.workflow.assessment import calculating
from portal.workflow.codes import random_code
from portal.workflow.collection.entries import Entry, Origin, as_received, repeats
from portal.workflow.collection.storing import store
from portal.workflow.lifecycle import WindowAct
from portal.workflow.register.staffing import note_a_stand_in
from portal.workflow.standing import submissions


def record_market_talk(act: Act, entry: Entry, request_key: str) -> None:
    """An assessor's point that belongs to no contributor."""
    window = lifecycle.take(act, WindowAct.RECORD_TALK, entry.window_id)
    origin = Origin(Channel.MARKET_TALK, act.now, request_key, thread=random_code(6))
    talk = [s for s in submissions.versions(act.db, [window]) if s.contributor_id is None]
    if any(repeats(before, entry, origin) for before in talk):
        return
    note_a_stand_in(act, window)
    entry = replace(entry, points=as_received(window, entry.points, act.now))
    store(act, window, None, entry, origin, None)
    calculating.recheck(act, window)
