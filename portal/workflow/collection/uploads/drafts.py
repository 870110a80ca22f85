"""A file between its upload and its confirmation."""

from datetime import datetime

from sqlalchemy.orm import Session

from portal.errors import NotFound
from portal.languages import _
from portal.models.uploads import DraftFile
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.permissions import Actor

DEALS = "deals"
EVIDENCE = "evidence"


def find(db: Session, actor: Actor, key: str, now: datetime) -> DraftFile:
    draft = db.get(DraftFile, key)
    if draft is None or draft.user_id != actor.id or draft.expires_at <= now:
        raise NotFound(
            _("That file is no longer waiting. If it was not dealt with, upload it again.")
        )
    if actor.contributor_id not in (None, draft.contributor_id):
        raise NotFound(_("That file was uploaded for another company."))
    return draft


def source_of(draft: DraftFile) -> Source:
    return Source(draft.name, draft.content, draft.answers)
