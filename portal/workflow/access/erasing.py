"""Erasing a person's details. Their acts stand, under a placeholder. It cannot be undone."""

from secrets import token_hex

from sqlalchemy import delete, select, update

from portal import words
from portal.errors import Refusal
from portal.models import (
    Alert,
    Application,
    Complaint,
    Declaration,
    Detail,
    Favourite,
    Firing,
    FormerDetail,
    Mail,
)
from portal.models.tokens import Token
from portal.workflow.access import confirming, moving_people
from portal.workflow.access.people import holder_of
from portal.workflow.access.scrubbing import scrub
from portal.workflow.access.traces import Traces, traces_of
from portal.workflow.acts import Act, fetch
from portal.workflow.audit.fingerprints import of_name
from portal.workflow.permissions import Permission


def _check_name(typed: str, name: str) -> None:
    if of_name(typed) != of_name(name):
        raise Refusal(f"That is not the name on this record, which is {name}.", "name")


def _forget_interests(act: Act, user_id: int) -> None:
    alerts = select(Alert.id).where(Alert.user_id == user_id)
    act.db.execute(delete(Firing).where(Firing.alert_id.in_(alerts)))
    act.db.execute(delete(Alert).where(Alert.user_id == user_id))
    act.db.execute(delete(Favourite).where(Favourite.user_id == user_id))


def erase_person(act: Act, user_id: int, name: str, reason: str) -> None:
    """`name` is typed again, so that the wrong page erases nobody."""
    user = confirming.someone_else(act, user_id)
    if user.active:
        raise Refusal(f"Suspend {user.name} first. Only someone who has left can be erased.")
    _check_name(name, user.name)
    reason = words.clean(reason, "reason")
    moving_people.refuse_unfinished_work(act, user)

    placeholder = f"Erased person {user.id}"
    traces = traces_of(act.db, user)
    moving_people.leave_companies(act, user)
    confirming.start_afresh(act, user)
    act.db.execute(delete(Mail).where(Mail.user_id == user.id))
    _forget_interests(act, user.id)
    act.db.execute(update(Token).where(Token.user_id == user.id).values(name="Erased"))
    personal = FormerDetail.user_id == user.id, FormerDetail.detail != Detail.ROLE
    act.db.execute(delete(FormerDetail).where(*personal))
    declared = update(Declaration).where(Declaration.user_id == user.id)
    act.db.execute(declared.values(conflict=None))
    made = update(Complaint).where(Complaint.user_id == user.id)
    act.db.execute(made.values(complainant=placeholder))
    user.name = placeholder
    user.email = f"erased {user.id}"  # with its space, nobody can have or be given this address
    user.locale = "en_US"
    user.language = user.browser_language = None
    user.wants_prices = False
    user.erased_at = act.now
    user.salt = token_hex(16)
    veil = scrub(act, traces, placeholder, user.id)
    act.record("person.erased", account=user.id, reason=veil.hide(reason, act.now))


def erase_applicant(act: Act, application_id: int, name: str, reason: str) -> None:
    """For one who never had an account. Anyone else's application is erased with the account."""
    act.require(Permission.ADMINISTER)
    application = fetch(act.db, Application, application_id)
    if not application.email:
        raise Refusal("This applicant’s details have been erased already.")
    if application.accepted is None:
        raise Refusal("Decline the application first.")
    if application.accepted or holder_of(act.db, application.email):
        raise Refusal(f"{application.person} has an account. Erase that, under People.")
    _check_name(name, application.person)
    reason = words.clean(reason, "reason")
    traces = Traces(set())
    traces.add_application(act.db, application)
    veil = scrub(act, traces, f"Erased applicant {application.id}")
    act.record("application.erased", number=application.id, reason=veil.hide(reason, act.now))


def erase_complainant(act: Act, complaint_id: int, name: str, reason: str) -> None:
    """For a complaint that came by another route."""
    act.require(Permission.ADMINISTER)
    complaint = fetch(act.db, Complaint, complaint_id)
    placeholder = f"Erased complainant {complaint.id}"
    if complaint.user_id:
        raise Refusal("This complaint was made from an account. Erase that, under People.")
    if complaint.complainant == placeholder:
        raise Refusal("This complainant’s details have been erased already.")
    if complaint.closed_at is None:
        raise Refusal("The complaint must be answered first.")
    _check_name(name, complaint.complainant)
    reason = words.clean(reason, "reason")
    veil = scrub(act, Traces({complaint.complainant}), placeholder)
    complaint.complainant = placeholder
    act.record("complaint.erased", number=complaint.id, reason=veil.hide(reason, act.now))
