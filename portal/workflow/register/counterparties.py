"""The contributors that deals' counterparties are. Nothing here is for assessors or providers."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.intake.companies import Directory, bare
from portal.models import Contributor, Window
from portal.models.windows import BEFORE_RELEASE
from portal.workflow.standing import submissions


class Named(NamedTuple):
    name: str
    deals: int
    contributor: Contributor | None


def _names(db: Session) -> Iterator[tuple[str, str]]:
    for company in db.scalars(select(Contributor)):
        known = company.name, *(then.name for then in company.earlier), *(company.other_names or ())
        yield from ((str(company.company_id), name) for name in known)


def directory(db: Session, likely: Collection[int]) -> Directory:
    """Its keys are contributors' numbers."""
    return Directory(_names(db), {str(key) for key in likely})


def named_in(db: Session, window: Window) -> list[Named]:
    """The counterparties of the deals that stand, those that are no contributor first."""
    stands = submissions.standing(submissions.recent_versions(db, [window]))
    said: dict[str, list[str]] = {}
    for point in (row.point() for submission in stands for row in submission.points):
        if point.dealt and point.dealt.name:
            said.setdefault(bare(point.dealt.name), []).append(point.dealt.name)
    if not said:
        return []
    known = directory(db, {submission.contributor_id or 0 for submission in stands})
    found = []
    for names in said.values():
        key = known.find(names[0])
        found.append(Named(names[0], len(names), db.get(Contributor, int(key)) if key else None))
    return sorted(found, key=lambda named: (named.contributor is not None, bare(named.name)))


def unsettled_windows(db: Session) -> list[Window]:
    """Those whose checks go by counterparties, and could still change."""
    unsettled = db.scalars(select(Window).where(Window.stage.in_(BEFORE_RELEASE)))
    return [window for window in unsettled if window.rules.asks.counterparty]
