"""Moving in: contributors, products, past submissions and past prices. No import sends mail.

`prepare` reads a file and says what it would add. `carry_out` adds all of that, or nothing.
"""

from collections.abc import Callable, Sequence
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from portal import words
from portal.errors import Forbidden, Refusal
from portal.intake.model import Field, Progress, Table
from portal.models import AuditEvent, Installation
from portal.workflow.acts import Portal
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.moving_in import contributors, prices, products, series, submissions
from portal.workflow.moving_in.plans import Job, Plan
from portal.workflow.permissions import Actor, Permission


class Kind(NamedTuple):
    title: str
    columns: str
    fields: Callable[[Session], Sequence[Field]]
    plan: Callable[[Job, Table], Plan]


# In the order in which each needs the others.
KINDS = {
    "products": Kind(
        "Products",
        "code, name, specification, currency, unit, schedule; and volume unit, methodology, "
        "settings",
        lambda db: products.FIELDS,
        products.plan,
    ),
    "contributors": Kind(
        "Contributors",
        "contributor, side; and products, agreement, person, email, locale, language",
        lambda db: contributors.FIELDS,
        contributors.plan,
    ),
    "submissions": Kind(
        "Past submissions",
        "date, contributor, price; and product, volume, and whatever else a methodology asks",
        submissions.fields,
        submissions.plan,
    ),
    "prices": Kind(
        "Past prices",
        "date, price; and product, low, high. Or date, and a column for each product",
        prices.fields,
        prices.plan,
    ),
}
# Events that can make a plan wrong.
_BEARING = ("import", "contributor", "person.added", "product", "methodology", "schedule")


class Overtaken(Refusal):
    def __init__(self) -> None:
        super().__init__("The records changed meanwhile, so nothing was imported. Try again.")


class Prepared(NamedTuple):
    kind: str
    file_hash: str
    plan: Plan
    head: int  # of the audit log, when the plan was made


def prepare(portal: Portal, actor: Actor | None, kind: str, source: Source) -> Prepared:
    """Nothing is changed. Raises a Question where the file can mean two things."""
    if actor is not None and not actor.may(Permission.ADMINISTER):
        raise Forbidden("Only an administrator can import.")
    with portal.database.read() as db:
        head = db.scalars(select(Installation.head_id)).one()
        job = Job(portal, actor, db, portal.clock(), source)
        if kind == "prices":
            plan = series.plan(job)
        else:
            plan = KINDS[kind].plan(job, source.read(KINDS[kind].fields(db)))
    table = plan.table
    if not (table.lines or table.problems):
        raise Refusal("The file has no rows below its headers.")
    table.problems.sort(key=lambda problem: problem.line)
    return Prepared(kind, sha256(source.content).hexdigest(), plan, head)


def carry_out(
    portal: Portal,
    actor: Actor | None,
    prepared: Prepared,
    skip_invalid: bool = False,
    progress: Progress | None = None,
) -> None:
    """`progress` is told how many of the plan's new records have been stored."""
    plan = prepared.plan
    if plan.invalid and not skip_invalid:
        rows = words.count(plan.invalid, "invalid row")
        raise Refusal(f"The file has {rows}, so nothing was imported.", "skip_invalid")
    if not plan.new:
        return
    # All that can be worked out beforehand is, since everyone else waits for the act.
    store = plan.ready()
    with portal.act(actor) as act:
        act.require(Permission.ADMINISTER)
        bearing = or_(*(AuditEvent.action.startswith(start) for start in _BEARING))
        since = select(AuditEvent.id).where(AuditEvent.id > prepared.head, bearing)
        if act.db.scalar(since.limit(1)):
            raise Overtaken()
        store(act, progress or (lambda count: None))
        act.record(
            "import.done",
            kind=prepared.kind,
            added=plan.adds,
            skipped_rows=plan.invalid,
            file_sha256=prepared.file_hash,
        )
