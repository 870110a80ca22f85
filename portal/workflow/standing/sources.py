"""Who said what in a named product.

Its points go by their companies' names. They take nothing from the register but that: an ID, a
group's label, a probation or a suspension would link them to anonymous products.
"""

from collections.abc import Mapping, Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.methodology import Past
from portal.methodology.advice import Track
from portal.methodology.exact import total
from portal.methodology.history import Trace, traces
from portal.methodology.records import load_result
from portal.models import CallListEntry, Contributor, Conversation, Run, Window
from portal.workflow.standing import calculations


def names_by_thread(db: Session, window: Window) -> dict[str, str]:
    """Empty for an anonymous product."""
    if not window.product.named:
        return {}
    spoken = select(Conversation.thread, Contributor.name).join(Contributor)
    return dict(db.execute(spoken.where(Conversation.window_id == window.id)).all())


def ever_listed(db: Session, product_id: int | None = None) -> Sequence[Contributor]:
    """Of one named product, or of any."""
    listed = select(Contributor).join(CallListEntry).distinct()
    if product_id is not None:
        listed = listed.where(CallListEntry.product_id == product_id)
    return db.scalars(listed).all()


def _traces_in(db: Session, window: Window) -> dict[str, Trace]:
    run = calculations.latest_run(db, window, Run.FINAL)
    run = run or calculations.latest_run(db, window, Run.CHECKS)
    return traces(load_result(run.result)) if run else {}


def tracks(db: Session, product_id: int, windows: Sequence[Window]) -> dict[str, Track]:
    """By each name that a company has had, what it said in each of `windows`."""
    periods = [_traces_in(db, window) for window in windows]
    found: dict[str, Track] = {}
    for company in ever_listed(db, product_id):
        names = [company.name, *(then.name for then in company.earlier)]
        track = [next((said[name] for name in names if name in said), None) for said in periods]
        found = dict.fromkeys(names, track) | found | {company.name: track}
    return found


def pasts(known: Mapping[str, Track]) -> dict[str, Past]:
    found = {}
    for name, track in known.items():
        if given := [trace for trace in track if trace]:
            sizes = [trace.volume for trace in given if trace.volume is not None]
            found[name] = Past(given[0].price, total(sizes), len(sizes))
    return found
