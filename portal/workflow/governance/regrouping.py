"""Changing a company's group, with what that does to the tonnage that has been published."""

from datetime import date

from portal.workflow.acts import Act
from portal.workflow.publication.derived.withholding import follow_groups
from portal.workflow.register import grouping


def set_group(act: Act, contributor_id: int, group_id: int | None, starts_on: date) -> None:
    grouping.set_group(act, contributor_id, group_id, starts_on)
    follow_groups(act)


def undo_change(act: Act, contributor_id: int, change_id: int) -> None:
    grouping.undo_change(act, contributor_id, change_id)
    follow_groups(act)
