"""Giving a person a further company, naming leads and cover, and ending a mandate."""

from datetime import date, timedelta

from sqlalchemy import delete, select, update

from portal import words
from portal.errors import Refusal
from portal.languages import N_, _
from portal.models import Contributor, Delivery, Mail, Mandate, Nomination, Role, User
from portal.models.tokens import Token
from portal.models.uploads import DraftFile
from portal.workflow import mail
from portal.workflow.access import confirming, identity_providers
from portal.workflow.access.mandates import mandate_of, mandates_of
from portal.workflow.access.signing_in import end_access
from portal.workflow.acts import Act, fetch
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission

_LONGEST_COVER = timedelta(days=366)


def check_dates(act: Act, first_day: date | None, last_day: date | None) -> None:
    if first_day is None and last_day is None:
        return
    if first_day is None or last_day is None:
        missing = "last_day" if first_day else "first_day"
        raise Refusal(_("Cover needs a first day and a last day."), missing)
    if last_day < first_day:
        raise Refusal(_("The last day is before the first."), "last_day")
    if last_day < act.now.date():
        raise Refusal(_("The last day has passed."), "last_day")
    if last_day > act.now.date() + _LONGEST_COVER:
        raise Refusal(_("Cover must end within a year from today. Check the year."), "last_day")


def _tell(act: Act, user: User, subject: str, text: str) -> None:
    letter = mail.Letter(subject, [text], button=_("See your account"), path=paths.ACCOUNT)
    mail.send(act, "people", [user.id], letter)


def _keep_providers_apart(act: Act, user: User) -> None:
    """One company's identity provider must not open another's figures."""
    if identity_providers.escapes_a_rule(act.db, act.config, user):
        raise Refusal(
            "One of these companies requires its own identity provider, which cannot sign anyone "
            f"in for the other. {user.name} needs a second account, with another address.",
            "contributor_id",
        )
    is_linked = identity_providers.identities_of(act.db, user.id)
    if is_linked and not identity_providers.doors_for(act.db, act.config, user):
        end_access(act, user.id)
        text = _("Use a password from now on. “Forgotten your password?” gets you one.")
        _tell(act, user, _("You can no longer use single sign-on"), text)


def add_company(
    act: Act,
    user_id: int,
    contributor_id: int,
    first_day: date | None = None,
    last_day: date | None = None,
) -> None:
    """The new company stays shut, and unnamed, until their code for it has been read out."""
    user = confirming.someone_else(act, user_id)
    company = fetch(act.db, Contributor, contributor_id)
    if user.role != Role.PROVIDER or user.contributor_id is None:
        raise Refusal(f"{user.name} reports for no company. Move them to one instead.")
    if not user.active or not user.established:
        raise Refusal(f"{user.name} must first be active, have a password and be confirmed.")
    if act.db.get(Mandate, (user.id, company.id)):
        raise Refusal(f"{user.name} already has {company.name}.", "contributor_id")
    if not company.active:
        raise Refusal(f"{company.name} is suspended. Restore it first.", "contributor_id")
    check_dates(act, first_day, last_day)
    dates = {"first_day": first_day, "last_day": last_day}
    code = confirming.joining_code()
    act.db.add(
        Mandate(
            user_id=user.id,
            contributor_id=company.id,
            joining_code=code,
            always_waits=True,
            **dates,
        )
    )
    _keep_providers_apart(act, user)
    act.record(
        "person.company_added",
        contributor_id=company.id,
        account=user.id,
        first_day=first_day,
        last_day=last_day,
    )
    text = _("The administrator will ring you, and ask for the code on your account page.")
    _tell(act, user, _("You are asked to report for a further company"), text)


def confirm_company(act: Act, user_id: int, contributor_id: int, code: str) -> None:
    user = confirming.someone_else(act, user_id)
    mandate = mandate_of(act.db, user_id, contributor_id)
    company = mandate.contributor
    if mandate.joining_code is None:
        raise Refusal(f"{user.name} is not waiting to be confirmed for {company.name}.")
    confirming.check_code(code, mandate.joining_code)
    mandate.joining_code = None
    forget_nominations(act, user, company.id)
    act.record("person.company_confirmed", contributor_id=company.id, account=user.id)
    text = _("The top of each page shows which company you are reporting for.")
    if span := _span(mandate):
        text += " " + span
    _tell(act, user, _("You are confirmed for %(company)s", company=company.name), text)
    news = _("%(name)s now reports for %(company)s", name=user.name, company=company.name)
    tell_leads(act, company.id, news)


def forget_nominations(act: Act, user: User, contributor_id: int) -> None:
    theirs = (Nomination.user_id == user.id) | (Nomination.email == user.email)
    act.db.execute(delete(Nomination).where(Nomination.contributor_id == contributor_id, theirs))


def tell_leads(act: Act, contributor_id: int, subject: str) -> None:
    letter = mail.Letter(
        subject, [words.sentence(subject)], button=_("See your people"), path=paths.COLLEAGUES
    )
    leads = set(mail.leads_of(act, contributor_id)) - {act.actor_id}
    mail.send(act, "people", leads, letter, company=contributor_id)


def _span(mandate: Mandate) -> str:
    if mandate.first_day is None or mandate.last_day is None:
        return ""
    return _(
        "You are cover from %(day)s to %(other_day)s.",
        day=words.day(mandate.first_day),
        other_day=words.day(mandate.last_day),
    )


def redate(act: Act, mandate: Mandate, first_day: date | None, last_day: date | None) -> None:
    """For an act that has checked its own permission."""
    if first_day == mandate.first_day and last_day == mandate.last_day:
        return
    check_dates(act, first_day, last_day)
    if mandate.lead and first_day:
        raise Refusal(_("A lead cannot be cover, which has dates."), "first_day")
    mandate.first_day = first_day
    mandate.last_day = last_day
    user = fetch(act.db, User, mandate.user_id)
    act.record(
        "person.cover_dated",
        contributor_id=mandate.contributor_id,
        account=user.id,
        first_day=first_day,
        last_day=last_day,
    )
    if mandate.joining_code is None:
        subject = _("Your dates for %(company)s have changed", company=mandate.contributor.name)
        _tell(act, user, subject, _span(mandate) or _("You now report for it with no end date."))


def change_mandate(
    act: Act,
    user_id: int,
    contributor_id: int,
    lead: bool,
    first_day: date | None = None,
    last_day: date | None = None,
) -> None:
    act.require(Permission.ADMINISTER)
    user = fetch(act.db, User, user_id)
    mandate = mandate_of(act.db, user_id, contributor_id)
    was_lead = mandate.lead
    if lead and not was_lead and (not user.established or mandate.joining_code):
        raise Refusal(f"{user.name} must have a password and be confirmed to be a lead.", "lead")
    if lead and (first_day or last_day):
        raise Refusal("A lead cannot be cover, which has dates.", "lead")
    mandate.lead = lead
    redate(act, mandate, first_day, last_day)
    if lead != was_lead:
        action = "person.made_lead" if lead else "person.no_longer_lead"
        act.record(action, contributor_id=contributor_id, account=user.id)
        subject = (
            N_("You are now a lead for %(company)s")
            if lead
            else N_("You are no longer a lead for %(company)s")
        )
        text = _("A lead invites and removes the company’s people.")
        _tell(act, user, _(subject, company=mandate.contributor.name), text)


def withdraw_mandate(act: Act, user: User, mandate: Mandate) -> None:
    """With it go their tokens, drafts and unsent mail for that company."""
    company = mandate.contributor_id
    tokens = update(Token).where(Token.user_id == user.id, Token.contributor_id == company)
    act.db.execute(tokens.where(Token.revoked_at.is_(None)).values(revoked_at=act.now))
    drafts = DraftFile.user_id == user.id, DraftFile.contributor_id == company
    act.db.execute(delete(DraftFile).where(*drafts))
    unsent = update(Mail).where(Mail.status.in_((Delivery.WAITING, Delivery.FAILED)))
    theirs = unsent.where(Mail.user_id == user.id, Mail.contributor_id == company)
    act.db.execute(theirs.values(status=Delivery.DROPPED))
    forget_nominations(act, user, company)
    act.db.delete(mandate)
    if user.contributor_id == company:
        left = select(Mandate.contributor_id).where(Mandate.user_id == user.id)
        first = left.order_by(Mandate.joining_code.is_not(None), Mandate.contributor_id)
        user.contributor_id = act.db.scalar(first.limit(1))


def take_off(act: Act, user: User, mandate: Mandate, reason: str) -> None:
    """For an act that has checked its own permission. With no company left, they are suspended."""
    company = mandate.contributor
    was_in = mandate.joining_code is None
    withdraw_mandate(act, user, mandate)
    act.record("person.removed", contributor_id=company.id, account=user.id, reason=reason)
    if not mandates_of(act.db, user.id):
        user.active = False
        confirming.end_holdings(act, user)
    elif was_in:
        text = _("Your other companies are not affected.")
        _tell(act, user, _("You no longer report for %(company)s", company=company.name), text)
    if was_in:
        tell_leads(
            act,
            company.id,
            _("%(name)s no longer reports for %(company)s", name=user.name, company=company.name),
        )


def remove_from_company(act: Act, user_id: int, contributor_id: int, reason: str) -> None:
    user = confirming.someone_else(act, user_id)
    mandate = mandate_of(act.db, user_id, contributor_id)
    take_off(act, user, mandate, words.clean(reason, "reason"))
