"""Taking a window through the table. Nothing else sets a stage."""

from datetime import datetime

from portal.errors import Refusal
from portal.models import Window
from portal.workflow.acts import Act, fetch
from portal.workflow.lifecycle.offers import Offers
from portal.workflow.lifecycle.table import TABLE, WindowAct


class OutOfDate(Refusal):
    def __init__(self) -> None:
        super().__init__(
            "This price changed after you opened the page, so nothing was done. "
            "Look at it as it is now, then decide again."
        )


def start(act: Act, what: WindowAct, window: Window) -> None:
    """Add a new window, in the first stage that the table gives it."""
    rule = TABLE[what]
    if rule.stages or rule.then is None:
        raise ValueError(f"{what} makes no window")
    if rule.who:
        act.require(rule.who)
    window.stage = rule.then
    act.db.add(window)


def require(
    act: Act,
    what: WindowAct,
    window_id: int,
    revision: int | None = None,
    arrived_at: datetime | None = None,
) -> Window:
    """Refuse the act unless the table allows it. `revision` is that of the page that asks."""
    rule = TABLE[what]
    if rule.who:
        act.require(rule.who)
    window = fetch(act.db, Window, window_id)
    if revision is not None and revision != window.revision:
        raise OutOfDate()
    require_of(act, what, window, arrived_at)
    return window


def require_of(act: Act, what: WindowAct, window: Window, arrived_at: datetime | None) -> None:
    """For a window that has been read already, and an act that leaves its stage as it is."""
    if refusal := Offers(act.db, window, act.now, act.actor, arrived_at).refusal(what):
        raise refusal


def take(
    act: Act,
    what: WindowAct,
    window_id: int,
    revision: int | None = None,
    arrived_at: datetime | None = None,
) -> Window:
    """As `require`, and the window moves on. A later refusal undoes that, with the whole act."""
    window = require(act, what, window_id, revision, arrived_at)
    if then := TABLE[what].then:
        window.stage = then
    return window


def take_if_allowed(act: Act, what: WindowAct, window: Window) -> bool:
    """For what is done whenever it can be, such as the close."""
    if Offers(act.db, window, act.now, act.actor).refusal(what):
        return False
    if then := TABLE[what].then:
        window.stage = then
    return True
