"""Mail that has not gone, and a test of the mail server."""

from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.models import Delivery
from portal.web.administrator.blueprint import pages
from portal.web.shared.context import db, now, portal
from portal.web.shared.forms import press
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.workflow.assessment import board
from portal.workflow.mail import retrying, trying_out
from portal.workflow.mail.outbox import latest_test, page_of_unsent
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


@pages.route("/mail/test", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def test_mail() -> ResponseReturnValue:
    if request.method == "POST":
        return press(trying_out.send_test, url_for(".test_mail"), "The test is on its way.")
    test = latest_test(db())
    quiet = board.scheduler_is_quiet(board.scheduler_seen_at(db()), now())
    page = render_template(
        "admin/test_mail.html",
        title="Test the mail",
        test=test,
        settings=portal().config,
        no_smtp=lacks_mail_server(),
        scheduler_quiet=quiet,
    )
    awaited = test is not None and test.status == Delivery.WAITING and not quiet
    return page, {"Refresh": "3"} if awaited else {}
