"""The deal lists that were sent, and who may have them."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.errors import NotFound
from portal.models import Contributor
from portal.models.contributors import registrations_of
from portal.models.uploads import Upload
from portal.workflow.acts import fetch
from portal.workflow.paging import Page, PageRequest, read_page
from portal.workflow.permissions import Actor, Permission


def already_sent(db: Session, actor: Actor, key: str) -> Upload | None:
    own = Upload.request_key == key, Upload.recorded_by == actor.id
    sent = db.scalar(select(Upload).where(*own))
    return sent if sent and _may_open(db, actor, sent.contributor_id) else None


def _may_open(db: Session, actor: Actor, contributor_id: int) -> bool:
    company = fetch(db, Contributor, contributor_id).company_id
    return actor.contributor_id == company or actor.may(Permission.ADMINISTER)


def page_of_files(
    db: Session, actor: Actor, contributor_id: int, wanted: PageRequest
) -> Page[Upload]:
    """Latest first."""
    if not _may_open(db, actor, contributor_id):
        raise NotFound()
    own = select(Upload).where(Upload.contributor_id.in_(registrations_of(contributor_id)))
    return read_page(db, own.order_by(Upload.id.desc()), wanted)


def kept_file(db: Session, actor: Actor, upload_id: int) -> Upload:
    upload = fetch(db, Upload, upload_id)
    if not _may_open(db, actor, upload.contributor_id):
        raise NotFound()
    return upload
