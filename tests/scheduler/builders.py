from dataclasses import replace

from portal.config import parse_config
from portal.models import Mail
from portal.workflow import mail


def queue(agency, *people, subject="Hello", text="A line.", **options):
    """One letter to each, or else to the administrator."""
    with agency.portal.act() as act:
        act.record("test.mail")
        to = [person.id for person in people or [agency.admin]]
        mail.send(act, "test", to, mail.Letter(subject, [text]), **options)


def rows(agency):
    return agency.all(Mail, Mail.kind == "test")


def reconfigured(portal, **settings):
    return replace(portal, config=parse_config(dict(portal.config) | settings))


def to_providers(messages):
    """Company and first word of the subject, for each mail to a provider."""
    return sorted(
        (message["To"].split("@")[1].split(".")[0], message["Subject"].partition(":")[0])
        for message in messages
        if not message["To"].endswith("@agency.example")
    )
