"""Who must have a second factor, because their company or the agency requires one."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import exists, func, select
from sqlalchemy.orm import Session, aliased

from portal.models import Contributor, FactorRule, Mandate, Passkey, User
from portal.models.contributors import registrations_of
from portal.workflow.access.mandates import usable

# For those who are signed in when a rule is made, and may be typing against a deadline.
GRACE = timedelta(hours=1)

HAS_FACTOR = User.totp_secret.is_not(None) | exists().where(Passkey.user_id == User.id)
_EARLIEST = select(func.min(FactorRule.since))
AGENCY_SINCE = _EARLIEST.where(FactorRule.contributor_id.is_(None)).scalar_subquery()
# For a query on contributors. A rule follows its company through a merger, and back again.
_registration = aliased(Contributor)
_registrations = select(_registration.id).where(
    (_registration.id == Contributor.id) | (_registration.merged_into_id == Contributor.id)
)
COMPANY_SINCE = _EARLIEST.where(
    FactorRule.contributor_id.in_(_registrations.correlate(Contributor))
).scalar_subquery()


def rules_of(db: Session, contributor_id: int | None) -> Sequence[FactorRule]:
    """A company's own, or with None the agency's. The earliest is first."""
    whose = FactorRule.contributor_id
    own = whose.in_(registrations_of(contributor_id)) if contributor_id else whose.is_(None)
    return db.scalars(select(FactorRule).where(own).order_by(FactorRule.since)).all()


def is_required_of(db: Session, user: User, now: datetime) -> bool:
    """One company's rule is enough, since one sign-in opens all of a person's companies."""
    theirs = usable(now).with_only_columns(Mandate.contributor_id).where(Mandate.user_id == user.id)
    return any(rules_of(db, company) for company in (None, *db.scalars(theirs)))


def people_without(db: Session, contributor_id: int | None) -> Sequence[User]:
    """Those who sign in with a password alone. People who only get mail have nothing to add."""
    query = select(User).where(User.active, User.password_hash.is_not(None), ~HAS_FACTOR)
    if contributor_id:
        theirs = Mandate.contributor_id == contributor_id, Mandate.joining_code.is_(None)
        query = query.join(Mandate, Mandate.user_id == User.id).where(*theirs, ~User.waits)
    return db.scalars(query.order_by(User.name, User.id)).all()
