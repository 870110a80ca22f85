"""What a company's lead does: inviting, confirming and removing its people, and naming cover."""

from datetime import date, timedelta

from sqlalchemy import select

from portal import words
from portal.errors import Refusal
from portal.languages import _
from portal.models import Detail, Mandate, Nomination, Role, User
from portal.workflow import mail
from portal.workflow.access import confirming, granting_mandates, managing_people, throttling
from portal.workflow.access.duties import keep_duties_apart
from portal.workflow.access.mandates import (
    colleagues_at,
    company_led_by,
    mandate_of,
    own_colleague,
    own_nomination,
)
from portal.workflow.access.people import holder_of, known_language, valid_address
from portal.workflow.access.remembering import replace_detail
from portal.workflow.acts import Act, fetch
from portal.workflow.mail import paths


def _tell_administrators(act: Act, subject: str, text: str, user: User | None) -> None:
    path = paths.person(user.id) if user else paths.PEOPLE
    letter = mail.Letter(subject, [text], button="See the account", path=path)
    mail.send(act, "people", mail.everyone_in(act, Role.ADMINISTRATOR), letter)


def _is_unused(user: User) -> bool:
    """As an invitation that was taken back leaves it."""
    has_a_past = user.has_known_names or user.erased_at is not None
    return user.role == Role.PROVIDER and user.contributor_id is None and not has_a_past


def _account_for(
    act: Act, name: str, email: str, company: int, language: str | None
) -> User | None:
    """None if the address is someone's already."""
    user = holder_of(act.db, email)
    try:
        keep_duties_apart(act, User(name=name, email=email, role=Role.PROVIDER))
    except Refusal:
        return None
    if user is None:
        locale = act.person.locale
        return managing_people.open_account(
            act, name, email, Role.PROVIDER, company, locale, language
        )
    if not _is_unused(user):
        return None
    replace_detail(act, user, Detail.NAME, name)
    user.active = True
    user.contributor_id = company
    user.language = language
    act.db.add(Mandate(user_id=user.id, contributor_id=company))
    return user


def invite_colleague(
    act: Act,
    name: str,
    email: str,
    first_day: date | None = None,
    last_day: date | None = None,
    language: str | None = None,
) -> None:
    """With dates, as cover. Whoever accepts always waits, so a mistyped address opens nothing."""
    company = company_led_by(act.db, act.person)
    name = words.line(name, "name")
    email = valid_address(email)
    granting_mandates.check_dates(act, first_day, last_day)
    if any(each.user.email == email for each in colleagues_at(act.db, company.id)):
        raise Refusal(_("%(address)s is one of your people already.", address=email), "email")
    same = Nomination.contributor_id == company.id, Nomination.email == email
    if act.db.scalar(select(Nomination.id).where(*same)):
        raise Refusal(
            _("%(address)s has been invited. To invite it again, take that back.", address=email),
            "email",
        )
    throttling.count_try(act, {f"nominate {company.id}": 20}, timedelta(days=1))

    user = _account_for(act, name, email, company.id, known_language(language))
    act.db.add(
        Nomination(
            contributor_id=company.id,
            name=name,
            email=email,
            first_day=first_day,
            last_day=last_day,
            user_id=user.id if user else None,
        )
    )
    act.record(
        "person.nominated",
        contributor_id=company.id,
        account=user.id if user else None,
        first_day=first_day,
        last_day=last_day,
    )
    text = f"{act.person.name} has invited {name}, {email}, to report for {company.name}."
    if first_day and last_day:
        text += f" They are cover from {words.day(first_day)} to {words.day(last_day)}."
    if user is None:
        text += (
            " The address is in use, so nothing was sent, and the lead was not told why. If the "
            "request is right, move that person or add the company to their account."
        )
        _tell_administrators(act, "A lead’s invitation needs you", text, holder_of(act.db, email))
        return
    mandate = mandate_of(act.db, user.id, company.id)
    mandate.first_day = first_day
    mandate.last_day = last_day
    mandate.always_waits = True
    _tell_administrators(act, f"{company.name} has invited someone", text, user)
    managing_people.send_invitation(act, user)


def confirm_colleague(act: Act, nomination_id: int, code: str) -> None:
    """No lead is shown the code, so it has to come from the colleague whom they meant."""
    nomination = own_nomination(act.db, act.person, nomination_id)
    user = fetch(act.db, User, nomination.user_id) if nomination.user_id else None
    confirming.check_code(code, user.joining_code if user else None)
    if user:
        confirming.let_in(act, user)


def take_back(act: Act, nomination_id: int) -> None:
    nomination = own_nomination(act.db, act.person, nomination_id)
    if nomination.user_id is None:
        act.db.delete(nomination)
        act.record("person.nomination_taken_back", contributor_id=nomination.contributor_id)
        return
    user = fetch(act.db, User, nomination.user_id)
    # Whoever accepted has only waited, so the address may be invited again.
    knew_names = user.knew_names or user.address_confirmed
    confirming.start_afresh(act, user)
    user.knew_names = knew_names
    granting_mandates.withdraw_mandate(
        act, user, mandate_of(act.db, user.id, nomination.contributor_id)
    )
    user.active = False
    act.record(
        "person.nomination_taken_back", contributor_id=nomination.contributor_id, account=user.id
    )


def remove_colleague(act: Act, user_id: int, reason: str) -> None:
    user, mandate = own_colleague(act.db, act.person, user_id)
    if mandate.lead:
        raise Refusal(_("Only the administrator can remove a lead."))
    company = mandate.contributor
    reason = words.clean(reason, "reason")
    granting_mandates.take_off(act, user, mandate, reason)
    text = f"{act.person.name} has removed {user.name} from {company.name}."
    _tell_administrators(act, f"{company.name} has removed someone", text, user)


def date_cover(act: Act, user_id: int, first_day: date | None, last_day: date | None) -> None:
    """With no dates, they report for good."""
    colleague = own_colleague(act.db, act.person, user_id)
    granting_mandates.redate(act, colleague.mandate, first_day, last_day)
