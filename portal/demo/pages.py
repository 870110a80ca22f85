"""The demo's own pages: its guide, clock and mailbox. No other installation has them."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from flask import (
    Blueprint,
    Response,
    abort,
    current_app,
    flash,
    redirect,
    render_template,
    request,
    url_for,
)
from flask.typing import ResponseReturnValue

from portal import words
from portal.demo import busy_provider
from portal.demo.clock import DemoClock
from portal.models import Mail, User
from portal.web.account.signing_in import enter
from portal.web.shared.context import acting, db, get, now, portal
from portal.web.shared.guard import Entry, allow
from portal.web.shared.paging import asked_page, linked
from portal.workflow.access import directory
from portal.workflow.access.signing_in import start_session
from portal.workflow.acts import Portal, fetch
from portal.workflow.mail.layout import render
from portal.workflow.mail.outbox import page_of_sent
from portal.workflow.register import catalogue
from portal.workflow.standing import prices
from scheduler.delivery import deliver
from scheduler.reconcile import reconcile
from scheduler.smtp import Send

pages = Blueprint("demo", __name__, url_prefix="/demo", template_folder="templates")
_NEW_YORK = ZoneInfo("America/New_York")


@contextmanager
def mailbox(_portal: Portal) -> Iterator[Send]:
    """Mail leaves the machine nowhere: the mailbox page shows the outbox's delivered rows."""
    yield lambda mail, files: None


@pages.before_app_request
def _only_by_its_own_name() -> None:
    # Anyone who reaches the demo can be anyone, so another site's name must not lead here.
    if request.host.rpartition(":")[0] not in ("127.0.0.1", "localhost", ""):
        abort(400, "Open the demo at 127.0.0.1.")


class Event(NamedTuple):
    at: datetime
    what: str
    in_guide: bool  # part of the US week, which the guide follows


def _events() -> list[Event]:
    """What is coming, soonest first."""
    found = set()
    for window in catalogue.unfinished_windows(db()):
        market = window.product.schedule.name
        for moment, what in (
            (window.notice_at, "advance notice"),
            (window.opens_at, "opening"),
            (window.reminder_at, "reminder"),
            (window.closes_at, "close"),
            (window.publishes_at, "publication"),
        ):
            if moment > now():
                in_guide = market == "us-weekly"
                name = f"the {what}" if in_guide else f"{market}: {what}"
                found.add(Event(moment, name, in_guide))
    return sorted(found)


@pages.get("")
@allow(Entry.PUBLIC)
def guide() -> ResponseReturnValue:
    people = directory.active_people(db())
    events = _events()
    hot_rolled = catalogue.product_with_code(db(), "HRC")
    return render_template(
        "demo/guide.html",
        title="A pricing week in five minutes",
        people=people,
        busy=busy_provider,
        first={user.role.value: user for user in reversed(people)},
        password=current_app.config["DEMO_PASSWORD"],
        last=prices.latest(db(), hot_rolled.id, now()) if hot_rolled else None,
        zone=_NEW_YORK,
        next_event=next((event for event in events if event.in_guide), None),
        others=[event for event in events if not event.in_guide][:6],
    )


@pages.post("/clock")
@allow(Entry.PUBLIC)
def move_clock() -> ResponseReturnValue:
    clock = portal().clock
    events = _events()
    wanted = request.form.get("to")
    if wanted:
        chosen = next((event for event in events if event.at.isoformat() == wanted), None)
    else:
        chosen = next((event for event in events if event.in_guide), None)
    if chosen and isinstance(clock, DemoClock):
        db().commit()
        # Every event on the way happens at its own time, as it would have.
        for moment in sorted({event.at for event in events if event.at <= chosen.at}):
            clock.set(max(moment, clock()))
            clock.save()
            reconcile(portal())
            deliver(portal(), mailbox)
        flash(f"It is now {words.when(chosen.at, _NEW_YORK)}: {chosen.what}.")
    return redirect(url_for(".guide"), 303)


@pages.post("/sign-in/<int:user_id>")
@allow(Entry.PUBLIC)
def sign_in_as(user_id: int) -> ResponseReturnValue:
    with acting() as act:
        visit = start_session(act, fetch(act.db, User, user_id), complete=True)
    return enter(visit, request.args.get("next"))


@pages.get("/mail")
@allow(Entry.PUBLIC)
def mails() -> ResponseReturnValue:
    page = linked(page_of_sent(db(), asked_page()))
    return render_template("demo/mailbox.html", title="Mailbox", page=page, zone=_NEW_YORK)


@pages.get("/mail/<int:mail_id>")
@allow(Entry.PUBLIC)
def mail(mail_id: int) -> ResponseReturnValue:
    shown = get(Mail, mail_id)
    return render_template(
        "demo/mail.html",
        title=shown.subject,
        mail=shown,
        body=render(portal(), shown),
        zone=_NEW_YORK,
    )


@pages.get("/mail/<int:mail_id>/html")
@allow(Entry.PUBLIC)
def mail_html(mail_id: int) -> ResponseReturnValue:
    policy = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
    return Response(render(portal(), get(Mail, mail_id)).html, headers=policy)
