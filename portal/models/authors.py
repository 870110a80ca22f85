"""Who made a sealed record. It holds their account's number, so that their name can be erased."""

from typing import Any

from sqlalchemy import case, func, select
from sqlalchemy.orm import column_property

from portal.models.accounts import User
from portal.models.former_details import Detail, FormerDetail

_NUMBERED = "Account "


def numbered(user_id: int) -> str:
    """What goes in a record's `who`, where release 1.0.0 put the name."""
    return f"{_NUMBERED}{user_id}"


def author_of(record: Any) -> Any:
    """A column for the name as it was at the time, or the placeholder of an erased one."""
    former = (
        select(FormerDetail.value)
        .where(FormerDetail.user_id == record.user_id, FormerDetail.detail == Detail.NAME)
        .where(FormerDetail.until > record.at)
        .order_by(FormerDetail.id)
        .limit(1)
        .correlate_except(FormerDetail)
    )
    name = case(
        (User.erased_at.is_not(None), User.name),
        (record.who.startswith(_NUMBERED), func.coalesce(former.scalar_subquery(), User.name)),
        else_=record.who,
    )
    own = select(name).where(User.id == record.user_id).correlate_except(User)
    return column_property(own.scalar_subquery())
