"""Mail that has not gone."""

from flask import render_template, url_for
from flask.typing import ResponseReturnValue

from portal.web.administrator.blueprint import pages
from portal.web.shared.context import db, portal
from portal.web.shared.forms import press
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.workflow.mail import retrying
from portal.workflow.mail.outbox import page_of_unsent
from portal.workflow.permissions import Permission


def lacks_mail_server() -> bool:
    """The demo needs none."""
    return not portal().config.smtp_host and not portal().invented


@pages.get("/mail")
@allow(Permission.ADMINISTER)
def outbox() -> ResponseReturnValue:
    return render_template(
        "admin/outbox.html",
        title="Mail that has not gone",
        page=linked(page_of_unsent(db(), asked_page())),
        no_smtp=lacks_mail_server(),
    )


@pages.post("/mail/retry")
@pages.post("/mail/<int:mail_id>/retry")
@allow(Permission.ADMINISTER)
def retry(mail_id: int | None = None) -> ResponseReturnValue:
    return press(
        lambda act: retrying.retry(act, mail_id), url_for(".outbox"), "It will be tried again now."
    )


@pages.post("/mail/<int:mail_id>/dismiss")
@allow(Permission.ADMINISTER)
def dismiss(mail_id: int) -> ResponseReturnValue:
    return press(
        lambda act: retrying.give_up(act, mail_id), url_for(".outbox"), "It will not be sent."
    )
