"""Shortcuts for the tests of who gets in."""

from portal.models import AuditEvent, Base, Role, User
from portal.workflow.access import managing_people
from portal.workflow.access.managing_people import add_person
from portal.workflow.access.signing_in import start_session
from portal.workflow.acts import fetch
from portal.workflow.mail.layout import render
from portal.workflow.permissions import Actor
from tests.builders import PASSWORD

NEW_PASSWORD = "three unrelated words"
WRONG = "That address and password do not match an account."
THROTTLED = "Too many tries"


def admitted(site, actor, complete=True):
    """A browser with a session, without the cost of a password or the use of a code."""
    visitor = site.stranger()
    with visitor.portal.act() as act:
        visit = start_session(act, fetch(act.db, User, actor.id), complete)
    with visitor.client.session_transaction() as cookie:
        cookie["_user_id"] = visit.token
    return visitor


def is_in(visitor):
    return visitor.get("/account", follow=False).status == 200


def copy_of(site, visitor):
    """Another browser that has been given this one's session cookie."""
    other = site.stranger()
    other.client.set_cookie("cpcp", visitor.client.get_cookie("cpcp").value)
    return other


def try_password(visitor, email, password=PASSWORD, **options):
    form = {"csrf_token": token_of(visitor), "email": email, "password": password}
    return visitor.post("/login", form, **options)


def token_of(visitor):
    return visitor.get("/password").value("csrf_token")


def invited(
    agency, role=Role.SUBSCRIBER, name="Nia Newcomer", email="nia@reader.example", company=None
):
    user = agency.do(agency.admin, add_person, name, email, role, company)
    agency.do(agency.admin, managing_people.invite, user.id)
    return Actor.of(user)


def ask_for_link(visitor, email):
    return visitor.get("/password").press("Send the link", email=email)


def last_link(agency, kind):
    return render(agency.portal, agency.mails(kind)[-1]).url


def choose(page, password=NEW_PASSWORD):
    return page.press("Save and sign in", password=password, password_again=password)


def events(agency, action):
    return agency.all(AuditEvent, AuditEvent.action == action)


def every_table(portal):
    with portal.database.read() as db:
        return {
            name: sorted(map(repr, db.execute(table.select())))
            for name, table in Base.metadata.tables.items()
        }
