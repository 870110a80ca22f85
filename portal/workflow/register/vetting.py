"""Companies that ask to contribute, and their vetting."""

from datetime import timedelta

from portal import words
from portal.errors import Refusal
from portal.models import Application, Contributor, Role, Side
from portal.workflow import mail
from portal.workflow.access import managing_people, throttling
from portal.workflow.access.managing_people import add_person
from portal.workflow.access.people import valid_address
from portal.workflow.acts import Act, fetch
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.register.registering_contributors import Company, register_contributor


def apply(
    act: Act, company: str, side: Side, person: str, email: str, about: str, source: str
) -> None:
    """Sends nothing to the address given, which nobody has checked yet."""
    throttling.count_try(act, {f"apply {source}": 5, "apply": 100}, timedelta(days=1))
    application = Application(
        company=words.line(company, "company"),
        side=side,
        person=words.line(person, "person"),
        email=valid_address(email),
        about=words.clean(about, "about"),
        received_at=act.now,
    )
    act.db.add(application)
    act.record("application.received", company=application.company, source=source)
    letter = mail.Letter(
        "A company has applied to contribute",
        ["There is a new application to vet."],
        button="See the applications",
        path=paths.APPLICATIONS,
    )
    mail.send(act, "application", mail.everyone_in(act, Role.ADMINISTRATOR), letter)


def _decide(act: Act, application_id: int, accepted: bool, vetting: str) -> Application:
    act.require(Permission.ADMINISTER)
    application = fetch(act.db, Application, application_id)
    if application.accepted is not None:
        raise Refusal("This application has already been decided.")
    application.accepted, application.vetting = accepted, words.clean(vetting, "vetting")
    action = "application.accepted" if accepted else "application.declined"
    act.record(action, company=application.company, vetting=application.vetting)
    return application


def accept(act: Act, application_id: int, company: Company, vetting: str) -> Contributor:
    application = _decide(act, application_id, True, vetting)
    contributor = register_contributor(act, company)
    user = add_person(act, application.person, application.email, Role.PROVIDER, contributor.id)
    managing_people.invite(act, user.id)
    return contributor


def decline(act: Act, application_id: int, vetting: str) -> None:
    _decide(act, application_id, False, vetting)
