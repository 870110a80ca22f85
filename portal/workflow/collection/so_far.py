"""A contributor, some of its windows and what it has sent for them, as copies.

Every submission reads this, once for both its form and its act.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from portal.models import (
    Assignment,
    Contributor,
    Installation,
    MethodologyVersion,
    Product,
    StoredSchedule,
    Submission,
    SubmittedPoint,
    Window,
)
from portal.models.copies import Copier
from portal.models.database import rows_of
from portal.workflow.collection.windows import Assigned
from portal.workflow.standing.submissions import NOT_FOLLOWED

_SCHEDULE = Copier(StoredSchedule)
_PRODUCT = Copier(Product)
_METHODOLOGY = Copier(MethodologyVersion)
_WINDOW = Copier(Window)
_VERSION = Copier(Submission)
_POINT = Copier(SubmittedPoint)

_WINDOWS = (
    select(*_SCHEDULE.columns, *_PRODUCT.columns, *_METHODOLOGY.columns, *_WINDOW.columns)
    .add_columns(Assignment.active, Contributor.code, Contributor.active)
    .add_columns(select(Installation.head_id).scalar_subquery())
    .select_from(Window)
    .join(Product, Product.id == Window.product_id)
    .join(StoredSchedule, StoredSchedule.id == Product.schedule_id)
    .join(MethodologyVersion, MethodologyVersion.id == Window.methodology_id)
    .join(Assignment, Assignment.product_id == Window.product_id)
    .join(Contributor, Contributor.id == Assignment.contributor_id)
    .where(Contributor.id == bindparam("company"))
    .where(Window.id.in_(bindparam("windows", expanding=True)))
    .order_by(Window.closes_at, Window.product_id)
)
_RECENT = (
    select(*_VERSION.columns, *_POINT.columns)
    .select_from(Submission)
    .outerjoin(SubmittedPoint, SubmittedPoint.submission_id == Submission.id)
    .where(Submission.contributor_id == bindparam("company"), NOT_FOLLOWED)
    .where(Submission.window_id.in_(bindparam("windows", expanding=True)))
    .order_by(Submission.arrived_at, Submission.id, SubmittedPoint.id)
)


class Sender(NamedTuple):
    id: int
    code: str
    active: bool


class SoFar(NamedTuple):
    sender: Sender | None  # None if it has none of the windows
    windows: dict[int, Assigned]  # those whose product is, or once was, its own
    recent: Sequence[Submission]  # as `submissions.recent_versions` gives them
    head_id: int | None  # of the chain, when this was read

    def own_answer(self, window: Window) -> Submission | None:
        own = [each for each in self.recent if each.window_id == window.id and not each.thread]
        return own[-1] if own else None


def _recent(db: Session, company: int, windows: dict[int, Assigned]) -> list[Submission]:
    found: dict[int, Submission] = {}
    for row in rows_of(db, _RECENT, {"company": company, "windows": [*windows]}):
        if row[0] not in found:
            window = windows[row.window_id].window
            found[row[0]] = _VERSION.take(iter(row), window=window, points=[])
        point = row[len(_VERSION.columns) :]
        if point[0] is not None:
            found[row[0]].points.append(_POINT.take(iter(point)))
    return list(found.values())


def read_so_far(db: Session, contributor_id: int, window_ids: Collection[int]) -> SoFar:
    given = {"company": contributor_id, "windows": [*window_ids]}
    sender = head_id = None
    windows = {}
    for row in rows_of(db, _WINDOWS, given) if window_ids else ():
        values = iter(row)
        schedule = _SCHEDULE.take(values)
        product = _PRODUCT.take(values, schedule=schedule)
        methodology = _METHODOLOGY.take(values)
        window = _WINDOW.take(values, product=product, methodology=methodology)
        assigned, code, active, head_id = values
        windows[window.id] = Assigned(window, assigned)
        sender = Sender(contributor_id, code, active)
    return SoFar(sender, windows, _recent(db, contributor_id, windows) if windows else [], head_id)
