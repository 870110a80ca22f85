"""Notices, and comments on a proposed change."""

from typing import Any

import wtforms
from flask import render_template, url_for
from flask.typing import ResponseReturnValue

from portal.languages import _
from portal.models import Comment, Notice, Topic
from portal.web.governance.blueprint import pages
from portal.web.shared.context import db, get, me, now
from portal.web.shared.forms import OPTIONAL, REQUIRED, Form, attempt, form_page, press, show
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.workflow.audit import watched
from portal.workflow.governance import commenting, posting_notices
from portal.workflow.governance.notices import (
    comments_for,
    decision_on,
    notice_for,
    page_of_notices,
)
from portal.workflow.governance.posting_notices import announce_decision
from portal.workflow.governance.rights import Rights
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers

_TOPICS = (Topic.PROPOSAL, Topic.DISCONTINUATION, Topic.OTHER)


def _products() -> dict[str, str]:
    products = readers.visible_products(db(), me())
    return {"0": "All products"} | {str(product.id): product.name for product in products}


class TextForm(Form):
    text = wtforms.TextAreaField(
        "Text", REQUIRED, description="It is mailed to all who may see the price."
    )


class NoticeForm(Form):
    topic = wtforms.SelectField(
        "Kind", choices={topic.value: topic.label for topic in _TOPICS}, coerce=Topic
    )
    product_id = wtforms.SelectField("About", choices=_products, coerce=int)
    title = wtforms.StringField("Title", REQUIRED)
    text = wtforms.TextAreaField(
        "Text", REQUIRED, description="It is mailed to all who may see the price."
    )
    comments_until = wtforms.DateField(
        "Last day for comments", OPTIONAL, description="For a proposed change only."
    )


class CommentForm(Form):
    text = wtforms.TextAreaField(
        _("Your comment"), REQUIRED, description=_("It stays confidential unless you agree below.")
    )
    may_be_shown = wtforms.BooleanField(_("It may be shown to others, without my name"))


def _url(notice_id: int) -> str:
    return url_for("governance.notice", notice_id=notice_id)


@pages.get("/notices")
@allow(Permission.SEE_PRICES)
def notices() -> ResponseReturnValue:
    return render_template(
        "governance/notices.html",
        title=_("Notices"),
        rights=Rights(me(), now()),
        page=linked(page_of_notices(db(), me(), asked_page())),
    )


@pages.route("/notices/<int:notice_id>", methods=["GET", "POST"])
@allow(Permission.SEE_PRICES)
def notice(notice_id: int) -> ResponseReturnValue:
    shown = notice_for(db(), me(), notice_id)
    form = CommentForm()
    return form_page(
        form,
        lambda act: commenting.comment(
            act, notice_id, form.text.data or "", form.may_be_shown.data
        ),
        _url(notice_id),
        _("Thank you. Your comment is recorded."),
        template="governance/notice.html",
        title=shown.heading,
        notice=shown,
        rights=Rights(me(), now()),
        comments=comments_for(db(), me(), shown),
        decision=decision_on(db(), shown),
    )


@pages.route("/admin/notices/new", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def new_notice() -> ResponseReturnValue:
    form = NoticeForm()
    given: dict[str, Any] = form.data | {"product_id": form.product_id.data or None}
    return attempt(
        form,
        lambda act: _url(posting_notices.announce(act, **given).id),
        "The notice is going out.",
    ) or show(form, title="Write a notice", button="Send it", back=url_for(".notices"))


@pages.route("/admin/notices/<int:notice_id>/decision", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def decide(notice_id: int) -> ResponseReturnValue:
    proposal = get(Notice, notice_id)
    form = TextForm()
    form.watch(watched.proposal(proposal))
    return form_page(
        form,
        lambda act: announce_decision(act, notice_id, form.text.data or ""),
        _url(notice_id),
        "The decision is going out. If the rules change, add a methodology version.",
        title=f"The decision on: {proposal.title}",
        intro="Say what was decided, from when, and how the comments were weighed.",
        button="Send it",
    )


@pages.post("/admin/comments/<int:comment_id>/show")
@allow(Permission.ADMINISTER)
def show_comment(comment_id: int) -> ResponseReturnValue:
    back = _url(get(Comment, comment_id).notice_id)
    return press(
        lambda act: commenting.show_comment(act, comment_id), back, "The comment is now shown."
    )
