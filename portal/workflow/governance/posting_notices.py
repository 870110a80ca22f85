"""Notices to those who use a price."""

from collections.abc import Mapping, Sequence
from datetime import date

from portal import words
from portal.errors import Refusal
from portal.languages import _, joined, ngettext, pgettext
from portal.models import Notice, Product, Topic, User
from portal.workflow import lifecycle, mail
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.public_text import publishable, refuse_submitted_figures
from portal.workflow.governance.notices import decision_on
from portal.workflow.lifecycle import WindowAct
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers


def _store(
    act: Act, topic: Topic, product_id: int | None, title: str, text: str, **more: object
) -> Notice:
    notice = Notice(topic=topic, product_id=product_id, title=title, text=text, at=act.now, **more)
    act.record(f"product.notice_{topic}", notice, product_id=product_id, title=title)
    return notice


def _readers(act: Act, product_id: int | None) -> Sequence[int]:
    return act.db.scalars(readers.audience(product_id, act.now).with_only_columns(User.id)).all()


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
    title = words.line(title, "title", most=200)
    notice = _store(act, topic, product_id, title, publishable(act, text, field), **more)
    paragraphs = [notice.told(notice.text)]
    if notice.comments_until:
        last_day = words.day(notice.comments_until)
        paragraphs.append(
            _("You can comment until the end of %(last_day)s, UTC.", last_day=last_day)
        )
    letter = mail.Letter(
        joined(": ", (topic.label, notice.heading)),
        paragraphs,
        button=_("Read the notice"),
        path=paths.notice(notice.id),
    )
    mail.send(act, "notice_to_users", _readers(act, product_id), letter)
    return notice


def post_together(act: Act, topic: Topic, title: str, texts: Mapping[int, str]) -> None:
    """A notice for each product, and one mail for each person. `title` takes the product's name."""
    notices_by_reader: dict[int, list[Notice]] = {}
    for product_id, text in texts.items():
        name = fetch(act.db, Product, product_id).name
        notice = _store(act, topic, product_id, title % {"product": name}, text)
        for reader in _readers(act, product_id):
            notices_by_reader.setdefault(reader, []).append(notice)
    readers_by_notices: dict[tuple[Notice, ...], list[int]] = {}
    for reader, notices in notices_by_reader.items():
        readers_by_notices.setdefault(tuple(notices), []).append(reader)
    for own, people in readers_by_notices.items():
        subject = joined(": ", (topic.label, own[0].heading))
        if len(own) > 1:
            subject = ngettext(
                "%(subject)s, and %(num)s more product",
                "%(subject)s, and %(num)s more products",
                len(own) - 1,
                subject=subject,
            )
        letter = mail.Letter(
            subject,
            [],
            [[notice.heading, *map(notice.told, notice.text.splitlines())] for notice in own],
            button=_("Read the notice"),
            path=paths.notice(own[0].id),
        )
        mail.send(act, "notice_to_users", people, letter)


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
    if topic in (Topic.DATES, Topic.SPECIFICATION):
        raise Refusal("Such a change is announced when it is made.", "topic")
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
    window = lifecycle.take(act, WindowAct.ANNOUNCE_DELAY, window_id)
    refuse_submitted_figures(act, window, text, "text")
    post(
        act,
        Topic.DELAY,
        window.product_id,
        pgettext("notice", "%(window)s will be late", window=window.title),
        text,
        day=window.day,
    )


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
