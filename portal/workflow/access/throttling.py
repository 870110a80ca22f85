"""Limits on tries, kept in the database so that they hold across processes."""

import hmac
import math
from collections.abc import Mapping
from datetime import datetime, timedelta

from sqlalchemy import delete, func, select

from portal.errors import Refusal
from portal.languages import ngettext
from portal.models import Attempt
from portal.workflow.acts import Act

QUARTER_HOUR = timedelta(minutes=15)


class Throttled(Refusal):
    def __init__(self, wait: timedelta) -> None:
        minutes = math.ceil(wait / timedelta(minutes=1))
        super().__init__(
            ngettext(
                "Too many tries. Wait %(num)s minute, then try again.",
                "Too many tries. Wait %(num)s minutes, then try again.",
                minutes,
            )
        )
        self.wait = wait


def _hashed(act: Act, key: str) -> str:
    # People type passwords into address fields, so a copy of the table must not allow guessing.
    secret = act.config.secret_key.get_secret_value()
    return hmac.new(secret.encode(), f"try {key}".encode(), "sha256").hexdigest()


def count_try(act: Act, limits: Mapping[str, int], span: timedelta = QUARTER_HOUR) -> list[int]:
    """Count one try against each key, or refuse if any has had its limit within `span`.

    Start each kind of key with a word of its own, or typed text could spell someone else's key.
    """
    for key, limit in limits.items():
        recent = Attempt.key == _hashed(act, key), Attempt.expires_at > act.now
        tries, oldest = act.db.execute(
            select(func.count(), func.min(Attempt.expires_at)).where(*recent)
        ).one()
        if tries >= limit:
            raise Throttled(oldest - act.now)
    rows = [Attempt(key=_hashed(act, key), expires_at=act.now + span) for key in limits]
    act.db.add_all(rows)
    act.db.flush()
    return [row.id for row in rows]


def forgive(act: Act, tries: list[int]) -> None:
    act.db.execute(delete(Attempt).where(Attempt.id.in_(tries)))


def forget_before(act: Act, moment: datetime) -> None:
    act.db.execute(delete(Attempt).where(Attempt.expires_at < moment))
