"""The notices and comments that a person may read."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Select, exists, select
from sqlalchemy.orm import Session

from portal.errors import NotFound
from portal.models import Comment, Notice, Product, Publication, Status, Topic
from portal.workflow.paging import Page, PageRequest, read_page
from portal.workflow.permissions import Actor, Permission
from portal.workflow.publication import readers
from portal.workflow.standing import prices


def notices_for(actor: Actor) -> Select[Notice]:
    theirs = readers.products_for(actor).with_only_columns(Product.id).order_by(None)
    own = Notice.product_id.is_(None) | Notice.product_id.in_(theirs)
    return select(Notice).where(own).order_by(Notice.id.desc())


def notice_for(db: Session, actor: Actor, notice_id: int) -> Notice:
    notice = db.scalar(notices_for(actor).where(Notice.id == notice_id))
    if notice is None:
        raise NotFound()
    return notice


def current_notices(
    db: Session, actor: Actor, now: datetime, product_id: int | None = None
) -> Sequence[Notice]:
    """Proposals that are open for comment, and delays whose final price is still not out."""
    out = exists().where(
        Publication.product_id == Notice.product_id,
        Publication.day == Notice.day,
        Publication.status == Status.FINAL,
        prices.visible(now),
    )
    query = notices_for(actor).where(
        (Notice.comments_until >= now.date()) | ((Notice.topic == Topic.DELAY) & ~out)
    )
    return db.scalars(query.where(Notice.product_id == product_id) if product_id else query).all()


def decision_on(db: Session, proposal: Notice) -> Notice | None:
    return db.scalar(select(Notice).where(Notice.proposal_id == proposal.id))


def comments_for(db: Session, actor: Actor, notice: Notice) -> Sequence[Comment]:
    query = select(Comment).where(Comment.notice_id == notice.id).order_by(Comment.id)
    if not actor.may(Permission.LOOK_UP_IDENTITY):
        here = Comment.contributor_id.is_(None) | (Comment.contributor_id == actor.contributor_id)
        query = query.where(Comment.shown | ((Comment.user_id == actor.id) & here))
    return db.scalars(query).all()


def page_of_notices(db: Session, actor: Actor, wanted: PageRequest) -> Page[Notice]:
    return read_page(db, notices_for(actor), wanted)
