"""Shortcuts for the tests of people who move."""

from contextlib import nullcontext
from typing import NamedTuple

from portal.models import Mandate, Role, User
from portal.workflow.access import erasing, granting_mandates, managing_people, moving_people
from portal.workflow.acts import fetch
from portal.workflow.mail.layout import render
from portal.workflow.permissions import Actor
from scheduler.delivery import deliver


class Sent(NamedTuple):
    to: str
    subject: str
    text: str
    url: str


def delivered(agency, to=None):
    """Delivers what is due, and returns it, or the part that went to one address."""
    sent = []

    def send(mail, _attachment):
        body = render(agency.portal, mail)
        sent.append(Sent(mail.to, mail.heading, body.text, body.url))

    deliver(agency.portal, lambda _: nullcontext(send))
    return [each for each in sent if to in (None, each.to)]


def account(agency, person):
    return agency.ask(fetch, User, person.id)


def move(agency, person, role=Role.PROVIDER, company=None, email=None):
    shown = account(agency, person).email
    details = role, company, email or shown, "A new job."
    agency.do(agency.admin, moving_people.move_person, person.id, shown, *details)
    return Actor.of(account(agency, person))


def also_for(agency, person, company, *days):
    """Adds a company and confirms them for it."""
    agency.do(agency.admin, granting_mandates.add_company, person.id, company, *days)
    code = agency.ask(lambda db: db.get(Mandate, (person.id, company)).joining_code)
    agency.do(agency.admin, granting_mandates.confirm_company, person.id, company, code)


def erase(agency, person):
    name = account(agency, person).name
    agency.do(agency.admin, managing_people.set_person_active, person.id, False, "Has left.")
    agency.do(agency.admin, erasing.erase_person, person.id, name, f"{name} asked by letter.")
