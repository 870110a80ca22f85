"""Notices to those who use a price, and their comments on a proposed change."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from sqlalchemy import Select, exists, select
from sqlalchemy.orm import Session

from portal import words
from portal.errors import Forbidden, NotFound, Refusal
from portal.models import Comment, Notice, Product, Publication, Role, Status, Topic, User, Window
from portal.models.windows import BEFORE_RELEASE
from portal.workflow import mail
from portal.workflow.access import throttling
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.public_text import publishable, refuse_submitted_figures
from portal.workflow.permissions import Actor, Permission
from portal.workflow.standing import prices


def notices_for(actor: Actor) -> Select[Notice]:
    theirs = prices.products_for(actor).with_only_columns(Product.id).order_by(None)
    own = Notice.product_id.is_(None) | Notice.product_id.in_(theirs)
    return select(Notice).where(own).order_by(Notice.id.desc())


def notice_for(db: Session, actor: Actor, notice_id: int) -> Notice:
    notice = db.scalar(notices_for(actor).where(Notice.id == notice_id))
    if notice is None:
        raise NotFound()
    return notice


def current(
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


def post(
    act: Act,
    topic: Topic,
    product_id: int | None,
    title: str,
    text: str,
    field: str = "text",
    **more: object,
) -> Notice:
    if product_id is not None:
        fetch(act.db, Product, product_id)
    notice = Notice(
        topic=topic,
        product_id=product_id,
        title=words.line(title, "title", most=200),
        text=publishable(act, text, field),
        at=act.now,
        **more,
    )
    act.record(f"product.notice_{topic}", notice, product_id=product_id, title=notice.title)
    until = notice.comments_until
    letter = mail.Letter(
        f"{topic.label}: {notice.title}",
        [
            notice.text,
            *([f"You can comment until the end of {words.day(until)}, UTC."] if until else []),
        ],
        button="Read the notice",
        path=f"/notices/{notice.id}",
    )
    mail.send(
        act,
        "notice_to_users",
        act.db.scalars(prices.audience(product_id).with_only_columns(User.id)),
        letter,
    )
    return notice


def announce(
    act: Act,
    topic: Topic,
    product_id: int | None,
    title: str,
    text: str,
    comments_until: date | None,
) -> Notice:
    act.require(Permission.ADMINISTER)
    if topic in (Topic.DECISION, Topic.DELAY):
        raise Refusal(
            "A decision follows its proposal, and a delay starts from its window.", "topic"
        )
    if (topic == Topic.PROPOSAL) != (comments_until is not None):
        raise Refusal("A proposed change, and only that, has a comment period.", "comments_until")
    if comments_until and comments_until <= act.now.date():
        raise Refusal("The comment period must end after today.", "comments_until")
    return post(
        act,
        topic,
        product_id,
        publishable(act, title, "title"),
        text,
        comments_until=comments_until,
    )


def announce_delay(act: Act, window_id: int, text: str) -> None:
    act.require(Permission.RECONSIDER)
    window = fetch(act.db, Window, window_id)
    if window.stage not in BEFORE_RELEASE:
        raise Refusal("This price has been released, so it is not late.")
    refuse_submitted_figures(act, window, text, "text")
    post(act, Topic.DELAY, window.product_id, f"{window.title} will be late", text, day=window.day)


def decision_on(db: Session, proposal: Notice) -> Notice | None:
    return db.scalar(select(Notice).where(Notice.proposal_id == proposal.id))


def announce_decision(act: Act, proposal_id: int, text: str) -> Notice:
    act.require(Permission.ADMINISTER)
    proposal = fetch(act.db, Notice, proposal_id)
    if proposal.comments_until is None or decision_on(act.db, proposal):
        raise Refusal("That is not a proposal that is waiting for a decision.")
    if act.now.date() <= proposal.comments_until:
        raise Refusal(f"Comments are open until the end of {words.day(proposal.comments_until)}.")
    return post(
        act, Topic.DECISION, proposal.product_id, proposal.title, text, proposal_id=proposal.id
    )


def comment(act: Act, notice_id: int, text: str, may_be_shown: bool) -> None:
    if act.person.role.is_staff:
        raise Forbidden("Comments are for those who use the price.")
    notice = notice_for(act.db, act.person, notice_id)
    if notice.comments_until is None or act.now.date() > notice.comments_until:
        raise Refusal("This notice is not open for comment.")
    throttling.count_try(act, {f"comment {act.person.id}": 20}, timedelta(days=1))
    text = words.clean(text, "text", most=10_000)
    act.db.add(
        Comment(
            notice_id=notice.id,
            user_id=act.person.id,
            text=text,
            at=act.now,
            may_be_shown=may_be_shown,
        )
    )
    act.record("comment.received", notice=notice.title, text=text, may_be_shown=may_be_shown)
    letter = mail.Letter(
        f"A comment on: {notice.title}",
        ["There is a new comment."],
        (),
        "Read it",
        f"/notices/{notice.id}",
    )
    mail.send(act, "comment", mail.everyone_in(act, Role.ADMINISTRATOR), letter)


def show_comment(act: Act, comment_id: int) -> None:
    """The administrator does this, since only they can be told that it names a contributor."""
    act.require(Permission.ADMINISTER)
    given = fetch(act.db, Comment, comment_id)
    if not given.may_be_shown:
        raise Refusal("Its author has not agreed to its being shown.")
    for start in range(0, len(given.text), 1500):
        publishable(act, given.text[start : start + 2000], "text", required=False)
    given.shown = True
    act.record("comment.shown", comment=given.id)


def comments_for(db: Session, actor: Actor, notice: Notice) -> Sequence[Comment]:
    query = select(Comment).where(Comment.notice_id == notice.id).order_by(Comment.id)
    if not actor.may(Permission.LOOK_UP_IDENTITY):
        query = query.where(Comment.shown | (Comment.user_id == actor.id))
    return db.scalars(query).all()
