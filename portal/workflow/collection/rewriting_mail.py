"""Bringing waiting mail up to date just before it goes."""

from collections.abc import Sequence
from datetime import datetime
from itertools import groupby

from sqlalchemy.orm import Session

from portal.models import Mail, Stage, Window
from portal.workflow.collection.window_letters import (
    SCHEDULE_WORDS,
    lacking_a_range,
    letters,
    range_items,
    windows_by_id,
)
from portal.workflow.mail.translations import in_language, language_of


def _overtaken(waiting: Mail, windows: Sequence[Window]) -> bool:
    if waiting.kind == "sign_off":
        return windows[0].stage != Stage.SIGNING
    # A notice of a new deadline expires at that deadline, which may have moved again.
    return waiting.expires_at != windows[0].closes_at or windows[0].stage == Stage.CANCELLED


def _rewrite_range(db: Session, waiting: Mail, windows: Sequence[Window], now: datetime) -> bool:
    """Whether anything is left to ask for."""
    event = waiting.key.split(":")[1]
    lacking = lacking_a_range(db, windows)
    if event == "closing":  # it says that they have closed, and one may have been opened again
        lacking = [window for window in lacking if now >= window.closes_at]
    waiting.letter = {**waiting.letter, "items": range_items(lacking)}
    return bool(lacking)


def rewrite(db: Session, mails: Sequence[Mail], now: datetime) -> list[Mail]:
    """Bring waiting mail up to date. Returns the ones that have nothing true left to say."""
    stale = []
    scheduled = sorted((m for m in mails if m.window_ids), key=lambda m: (m.kind, m.window_ids))
    for (kind, window_ids), group in groupby(scheduled, lambda m: (m.kind, m.window_ids or [])):
        batch = list(group)
        windows = windows_by_id(db, window_ids)
        if kind == "range":
            stale += [waiting for waiting in batch if not _rewrite_range(db, waiting, windows, now)]
            continue
        if kind not in SCHEDULE_WORDS:
            stale += [waiting for waiting in batch if _overtaken(waiting, windows)]
            continue
        written = letters(db, kind, windows, {m.contributor_id or 0 for m in batch}, now)
        for waiting in batch:
            if letter := written.get(waiting.contributor_id or 0):
                columns = in_language(letter.columns(), language_of(waiting.user))
                waiting.subject, waiting.letter = columns["subject"], columns["letter"]
            else:
                stale.append(waiting)
    return stale
