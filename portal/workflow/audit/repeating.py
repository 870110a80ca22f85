"""Remembering a form for a day, so that sending it again does nothing twice."""

from datetime import timedelta

from sqlalchemy import delete

from portal.models import SentForm
from portal.workflow.acts import Act

_KEPT_FOR = timedelta(days=1)


def last_sending(act: Act, key: str) -> SentForm | None:
    return act.db.get(SentForm, key)


def remember_sending(act: Act, key: str, digest: str, led_to: str) -> None:
    act.db.execute(delete(SentForm).where(SentForm.expires_at < act.now))
    act.db.merge(
        SentForm(
            key=key,
            digest=digest,
            head_id=act.installation.head_id,
            led_to=led_to,
            expires_at=act.now + _KEPT_FOR,
        )
    )
