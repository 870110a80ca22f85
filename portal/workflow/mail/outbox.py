"""Lists of the mail that waits, and that has gone."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import Delivery, Mail, User
from portal.workflow.mail.rules import TEST
from portal.workflow.paging import Page, PageRequest, read_page


def page_of_unsent(db: Session, wanted: PageRequest) -> Page[Mail]:
    """Those with an error first."""
    unsent = select(Mail).where(Mail.status.in_((Delivery.WAITING, Delivery.FAILED)))
    return read_page(db, unsent.order_by(Mail.error.is_(None), Mail.id), wanted)


def page_of_sent(db: Session, wanted: PageRequest) -> Page[Mail]:
    sent = select(Mail).join(User).where(Mail.status == Delivery.SENT).order_by(Mail.id.desc())
    return read_page(db, sent, wanted, search_in=[Mail.subject, User.email])


def latest_test(db: Session) -> Mail | None:
    # By the key's index, since the kind has none.
    tests = Mail.key.between(f"{TEST}:0", f"{TEST}:a"), Mail.kind == TEST
    return max(db.scalars(select(Mail).where(*tests)), key=lambda mail: mail.id, default=None)
