"""Which companies count as one, and when."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from itertools import zip_longest
from typing import NamedTuple

from sqlalchemy import exists, func, select
from sqlalchemy.orm import Load, Session

from portal.methodology.records import load_inputs
from portal.models import (
    Calculation,
    Contributor,
    ContributorCode,
    Group,
    Membership,
    Run,
    Stage,
    Window,
)


class Change(NamedTuple):
    """A company's move into a group, or with None out of one."""

    id: int
    starts_on: date
    group: Group | None


class Spell(NamedTuple):
    contributor: Contributor
    starts_on: date
    left_on: date | None


def groups_on(db: Session, day: date) -> dict[int, str]:
    """The label of each company's group on a day, by the company's row number."""
    started = (
        select(Membership.contributor_id, Group.code)
        .outerjoin(Group)
        .where(Membership.starts_on <= day)
        .order_by(Membership.id)
    )
    standing = dict(db.execute(started).all())
    return {company: label for company, label in standing.items() if label}


def _days(window: Window) -> tuple[date, date]:
    return window.period_start, window.deadline.astimezone(window.zone).date()


def groups_for(db: Session, window: Window) -> dict[int, str]:
    """A group counts if it stood when the deals began, or when they had to be reported."""
    first_day, closing_day = _days(window)
    return groups_on(db, first_day) | groups_on(db, closing_day)


def is_grouped(db: Session, contributor_id: int, windows: Sequence[Window]) -> bool:
    """Whether the company is in a group for any of these windows."""
    made = changes_of(db, contributor_id) if windows else []
    days = (day for window in windows for day in _days(window))
    return any(_group_on(made, day) for day in days)


def _group_on(made: Sequence[Change], day: date) -> Group | None:
    started = [change.group for change in made if change.starts_on <= day]
    return started[-1] if started else None


def _standing(entries: Iterable[tuple[Membership, Group | None]]) -> list[Change]:
    """Each entry replaces whatever had been entered for its day or later."""
    made: list[Change] = []
    for entry, group in entries:
        made = [change for change in made if change.starts_on < entry.starts_on]
        if group != _group_on(made, entry.starts_on):
            made.append(Change(entry.id, entry.starts_on, group))
    return made


_ENTRIES = select(Membership, Group).outerjoin(Group).order_by(Membership.id)


def changes_of(db: Session, contributor_id: int) -> list[Change]:
    """Those that have not been undone, oldest first."""
    own = _ENTRIES.where(Membership.contributor_id == contributor_id)
    return _standing((entry, group) for entry, group in db.execute(own))


def every_group(db: Session) -> Sequence[Group]:
    return db.scalars(select(Group).order_by(Group.name)).all()


def members(db: Session) -> dict[Group, list[Spell]]:
    """Past, present and future."""
    entries: dict[Contributor, list[tuple[Membership, Group | None]]] = {}
    named = _ENTRIES.add_columns(Contributor).join(
        Contributor, Contributor.id == Membership.contributor_id
    )
    for entry, group, contributor in db.execute(named):
        entries.setdefault(contributor, []).append((entry, group))
    spells: dict[Group, list[Spell]] = {group: [] for group in every_group(db)}
    for contributor in sorted(entries, key=lambda company: company.name):
        made = _standing(entries[contributor])
        for change, following in zip_longest(made, made[1:]):
            if change.group:
                left_on = following.starts_on if following else None
                spells[change.group].append(Spell(contributor, change.starts_on, left_on))
    return spells


def _together(labels: Iterable[tuple[str, str | None]]) -> set[frozenset[str]]:
    """The sets of IDs that share a label."""
    found: dict[str, set[str]] = {}
    for code, label in labels:
        if label:
            found.setdefault(label, set()).add(code)
    return {frozenset(codes) for codes in found.values() if len(codes) > 1}


def is_outdated(db: Session, window: Window, run: Calculation) -> bool:
    """Whether a calculation groups its contributors otherwise than the register now does."""
    inputs = load_inputs(run.inputs)
    used = [(p.contributor, p.group) for p in (*inputs.points, *inputs.previous_points)]
    issued = select(ContributorCode).where(ContributorCode.code.in_({code for code, _ in used}))
    labels = groups_for(db, window)
    today = [(row.code, labels.get(row.contributor_id)) for row in db.scalars(issued)]
    return _together(used) != _together(today)


def needing_reopening(db: Session, now: datetime) -> list[Window]:
    """Prices that were approved with other groups than stand now, and are not yet published."""
    final = (
        select(func.max(Calculation.id))
        .where(Calculation.window_id == Window.id, Calculation.kind == Run.FINAL)
        .correlate(Window)
        .scalar_subquery()
    )
    approved = (
        select(Window, Calculation)
        .join(Calculation, Calculation.id == final)
        .where(Window.stage.in_((Stage.SIGNING, Stage.APPROVED, Stage.RELEASED)))
        .where((Window.stage != Stage.RELEASED) | (Window.publishes_at > now))
        .where(exists().where(Membership.recorded_at >= Calculation.at))
        .options(Load(Calculation).undefer_group("working"))
        .order_by(Window.publishes_at, Window.id)
    )
    return [window for window, run in db.execute(approved).all() if is_outdated(db, window, run)]
