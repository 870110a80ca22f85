"""Comments on a proposed change."""

from datetime import timedelta

from portal import words
from portal.errors import Forbidden, Refusal
from portal.languages import _
from portal.models import Comment, Role
from portal.workflow import mail
from portal.workflow.access import throttling
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.public_text import publishable
from portal.workflow.governance.notices import notice_for
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.seals import digest


def comment(act: Act, notice_id: int, text: str, may_be_shown: bool) -> None:
    if act.person.role.is_staff:
        raise Forbidden("Comments are for those who use the price.")
    notice = notice_for(act.db, act.person, notice_id)
    if notice.comments_until is None or act.now.date() > notice.comments_until:
        raise Refusal(_("This notice is not open for comment."))
    throttling.count_try(act, {f"comment {act.person.id}": 20}, timedelta(days=1))
    text = words.clean(text, "text", most=10_000)
    act.db.add(
        Comment(
            notice_id=notice.id,
            user_id=act.person.id,
            contributor_id=act.person.contributor_id,
            text=text,
            at=act.now,
            may_be_shown=may_be_shown,
        )
    )
    act.record(
        "comment.received",
        notice=notice.title,
        text_hash=digest({"text": text}),
        may_be_shown=may_be_shown,
    )
    letter = mail.Letter(
        f"A comment on: {notice.title}",
        ["There is a new comment."],
        button="Read it",
        path=paths.notice(notice.id),
    )
    mail.send(act, "comment", mail.everyone_in(act, Role.ADMINISTRATOR), letter)


def show_comment(act: Act, comment_id: int) -> None:
    """The administrator does this, since only they can be told that it names a contributor."""
    act.require(Permission.ADMINISTER)
    given = fetch(act.db, Comment, comment_id)
    if not given.may_be_shown:
        raise Refusal("Its author has not agreed to its being shown.")
    # In pieces that overlap, so that no name is cut in two.
    for start in range(0, len(given.text), 1500):
        publishable(act, given.text[start : start + 2000], "text", required=False)
    given.shown = True
    act.record("comment.shown", comment=given.id)
