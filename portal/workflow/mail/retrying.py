"""Trying failed mail again, or giving it up."""

from sqlalchemy import update

from portal.errors import Refusal
from portal.models import Delivery, Mail
from portal.workflow.acts import Act, fetch
from portal.workflow.permissions import Permission


def retry(act: Act, mail_id: int | None) -> None:
    """One mail that is failing, or with None all of them."""
    act.require(Permission.ADMINISTER)
    failing = Mail.status.in_((Delivery.FAILED, Delivery.WAITING)) & Mail.error.is_not(None)
    chosen = update(Mail).where(failing if mail_id is None else failing & (Mail.id == mail_id))
    afresh = chosen.values(status=Delivery.WAITING, tries=0, next_try_at=act.now, error=None)
    count = len(act.db.scalars(afresh.returning(Mail.id)).all())
    if not count:
        raise Refusal("That mail is no longer failing.")
    act.record("mail.retried", mail=mail_id, count=count)


def give_up(act: Act, mail_id: int) -> None:
    act.require(Permission.ADMINISTER)
    mail = fetch(act.db, Mail, mail_id)
    if mail.status != Delivery.FAILED:
        raise Refusal("Only a mail that has failed can be dismissed.")
    mail.status = Delivery.DROPPED
    act.record("mail.dismissed", mail=mail.id, subject=mail.subject)
