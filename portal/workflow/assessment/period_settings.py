"""A period's own settings, such as its range, and which of them can still change."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from portal.methodology.settings import Setting
from portal.models import Decision, Window
from portal.workflow.standing import decisions

RANGE_IS_FIXED = (
    "The range cannot change once any of its submissions could have been seen. "
    "In the review you can re-include a point that it leaves out."
)


def fixed_settings(db: Session, window: Window, made: Sequence[Decision]) -> list[Setting]:
    """The ends of the range, once they are set and a figure could have been seen."""
    values = window.rules.for_period(decisions.parameters(made))
    ends = [
        setting
        for setting in window.rules.per_period
        if setting.required and values[setting.key] is not None
    ]
    if ends and decisions.could_have_been_seen(db, window, made):
        return ends
    return []
