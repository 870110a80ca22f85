"""Requiring a second factor of a company's people, or of everyone, and ceasing to."""

from portal import words
from portal.languages import _
from portal.models import Contributor, FactorRule, Role
from portal.workflow import mail
from portal.workflow.access.factor_rules import people_without, rules_of
from portal.workflow.access.mandates import company_led_by
from portal.workflow.acts import Act, fetch
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.standing.agency import agency_of


def _tell_those_in_charge(act: Act, contributor_id: int | None, subject: str) -> None:
    letter = mail.Letter(
        subject, [words.sentence(subject) + " " + _("%(name)s decided this.", name=act.person.name)]
    )
    administrators = set(mail.everyone_in(act, Role.ADMINISTRATOR)) - {act.actor_id}
    mail.send(act, "people", administrators, letter)
    if contributor_id:
        leads = set(mail.leads_of(act, contributor_id)) - {act.actor_id}
        mail.send(act, "people", leads, letter, company=contributor_id)


def _ask_for_one(act: Act, contributor_id: int | None, who: str) -> None:
    letter = mail.Letter(
        _("Set up a second factor"),
        [
            _(
                "%(who)s now requires a second factor: an authenticator app or a passkey. You "
                "will be asked for one when you next sign in, or within the hour if you are "
                "signed in now.",
                who=who,
            ),
            _("Set it up before your next deadline. Your API tokens go on working."),
        ],
        button=_("Set it up"),
        path=paths.SECOND_FACTOR,
    )
    people = {user.id for user in people_without(act.db, contributor_id)}
    if contributor_id:
        people &= set(mail.people_of(act, contributor_id))
    mail.send(act, "security", people, letter)


def require_second_factor(act: Act, contributor_id: int | None, required: bool) -> None:
    """Of one company's people, or with None of everyone. A lead can decide for its own company."""
    if contributor_id is None or act.person.contributor_id != contributor_id:
        act.require(Permission.ADMINISTER)
    else:
        company_led_by(act.db, act.person)
    who = agency_of(act.db, act.config).name
    if contributor_id is not None:
        who = fetch(act.db, Contributor, contributor_id).name
    rules = rules_of(act.db, contributor_id)
    if required == bool(rules):
        return
    if required:
        act.db.add(FactorRule(contributor_id=contributor_id, since=act.now))
        act.record("second_factor.required", contributor_id=contributor_id)
        _ask_for_one(act, contributor_id, who)
    else:
        for rule in rules:
            act.db.delete(rule)
        act.record("second_factor.no_longer_required", contributor_id=contributor_id)
    news = (
        _("%(who)s now requires a second factor", who=who)
        if required
        else _("%(who)s no longer requires a second factor", who=who)
    )
    _tell_those_in_charge(act, contributor_id, news)
