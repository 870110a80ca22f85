"""Putting companies into groups and taking them out. Assessors see none of these events."""

from datetime import date, timedelta

from sqlalchemy import select

from portal import words
from portal.errors import Refusal
from portal.models import Contributor, Group, Membership, Run, Stage, Window
from portal.workflow.acts import Act, fetch
from portal.workflow.codes import random_code
from portal.workflow.permissions import Permission
from portal.workflow.register import groups
from portal.workflow.register.contributors import unmerged
from portal.workflow.register.unique_names import refuse_taken
from portal.workflow.standing import calculations

_EARLIEST = date(1990, 1, 1)
_FURTHEST_AHEAD = timedelta(days=366)


def _free_name(act: Act, name: str, group: Group | None = None) -> str:
    name = words.line(name, "name")
    refuse_taken(act.db, Group, "group", name, group.id if group else None)
    return name


def new_group(act: Act, name: str) -> Group:
    act.require(Permission.ADMINISTER)
    taken = set(act.db.scalars(select(Group.code)))
    while (label := f"Group {random_code(4)}") in taken:
        pass
    group = Group(name=_free_name(act, name), code=label)
    act.db.add(group)
    # Never the label: beside the name, it would tell whose IDs carry it.
    act.record("group.registered", name=group.name)
    return group


def rename_group(act: Act, group_id: int, name: str) -> None:
    act.require(Permission.ADMINISTER)
    group = fetch(act.db, Group, group_id)
    old = group.name
    group.name = _free_name(act, name, group)
    if group.name != old:
        act.record("group.renamed", old=old, name=group.name)


def _enter(act: Act, action: str, company: int, group: Group | None, starts_on: date) -> None:
    entry = Membership(
        contributor_id=company,
        group_id=group.id if group else None,
        starts_on=starts_on,
        recorded_at=act.now,
    )
    name = group.name if group else "none"
    act.record(action, entry, contributor_id=company, group=name, starts_on=starts_on)
    # Only where it matters: each recheck tells the assessors that something has changed.
    in_hand = select(Window).where(Window.stage.in_((Stage.CHECKED, Stage.REVIEW)))
    for window in act.db.scalars(in_hand.order_by(Window.period_start, Window.id)).all():
        checks = calculations.latest_run(act.db, window, Run.CHECKS)
        if checks and groups.is_outdated(act.db, window, checks):
            act.inputs_changed(window)


def set_group(act: Act, contributor_id: int, group_id: int | None, starts_on: date) -> None:
    """From that day the company is in the group, or with None in no group."""
    act.require(Permission.ADMINISTER)
    company = unmerged(act.db, contributor_id)
    group = None if group_id is None else fetch(act.db, Group, group_id)
    if not _EARLIEST <= starts_on <= act.now.date() + _FURTHEST_AHEAD:
        limits = f"from {_EARLIEST.year} to a year ahead"
        raise Refusal(f"Check the year: the date can be {limits}.", "starts_on")
    made = groups.changes_of(act.db, contributor_id)
    last = made[-1] if made else None
    if group is None and (last is None or last.group is None):
        raise Refusal(f"{company.name} is in no group.", "group_id")
    if group and last and last.group == group:
        raise Refusal(
            f"{company.name} is already in {group.name}, from {words.day(last.starts_on)}. "
            "To correct that date, undo the entry and make it again.",
            "group_id",
        )
    if last and starts_on <= last.starts_on:
        raise Refusal(
            f"Give a date after its last change, on {words.day(last.starts_on)}. "
            "If that entry is wrong, undo it first.",
            "starts_on",
        )
    _enter(act, "group.joined" if group else "group.left", contributor_id, group, starts_on)


def undo_change(act: Act, contributor_id: int, change_id: int) -> None:
    """Cancel the company's last change, by a further entry that restores what stood before it."""
    act.require(Permission.ADMINISTER)
    made = groups.changes_of(act.db, fetch(act.db, Contributor, contributor_id).id)
    if not made or made[-1].id != change_id:
        raise Refusal("That entry has already been undone, or another has followed it.")
    before = made[-2].group if len(made) > 1 else None
    _enter(act, "group.change_undone", contributor_id, before, made[-1].starts_on)
