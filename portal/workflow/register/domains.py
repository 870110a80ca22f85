"""Which contributor a mail address probably belongs to."""

from collections import defaultdict

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import Contributor, User

# Anyone can have an address at these.
_OPEN_TO_ALL = (
    "gmail googlemail outlook hotmail live msn yahoo icloud me aol proton protonmail gmx web mail "
    "t-online libero virgilio yandex qq foxmail 163 126 sina"
)


def companies_by_domain(db: Session) -> dict[str, str]:
    """Only for domains that the people of one company alone have."""
    names = defaultdict(set)
    people = select(User.email, Contributor.name).join(
        Contributor, Contributor.id == User.contributor_id
    )
    for email, name in db.execute(people.where(User.active)):
        names[email.rpartition("@")[2]].add(name)
    return {
        domain: min(found)
        for domain, found in names.items()
        if len(found) == 1 and domain.partition(".")[0] not in _OPEN_TO_ALL.split()
    }
