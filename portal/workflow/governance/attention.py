"""What waits for a member of staff, beyond this period's windows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.methodology.settings import Setting
from portal.models import Complaint, Contributor, Correction, Gap, Product, Window
from portal.workflow.assessment import signatures
from portal.workflow.governance import declarations
from portal.workflow.governance.complaints import complaints_for
from portal.workflow.governance.due_dates import reviews_due
from portal.workflow.permissions import Actor, Permission
from portal.workflow.publication.corrections import waiting
from portal.workflow.register import groups
from portal.workflow.register.agreements import running_out
from portal.workflow.register.amounts import products_lacking
from portal.workflow.register.contributors import twins


@dataclass(frozen=True)
class Attention:
    corrections: Sequence[Correction] = ()
    complaints: Sequence[Complaint] = ()
    reviews: Sequence[Product] = ()
    gaps: Sequence[tuple[Product, int]] = ()
    regrouped: Sequence[Window] = ()
    amounts: Sequence[tuple[Product, list[Setting]]] = ()
    twins: Sequence[Sequence[Contributor]] = ()
    shortages: Sequence[signatures.Shortage] = ()
    agreements: Sequence[Contributor] = ()  # that have ended, or soon will
    confirmations: declarations.Counts = field(default_factory=declarations.Counts)
    must_declare: bool = False


def for_staff(db: Session, actor: Actor, now: datetime) -> Attention:
    must_declare = declarations.is_owed_by(db, actor, now)
    if not actor.may(Permission.RECONSIDER):
        return Attention(must_declare=must_declare)
    theirs = db.scalars(waiting().where(Correction.user_id != actor.id)).all()
    unanswered = db.scalars(complaints_for(actor).where(Complaint.closed_at.is_(None))).all()
    if not actor.may(Permission.ADMINISTER):
        return Attention(theirs, unanswered, must_declare=must_declare)
    counts = select(Gap.product_id, func.count().label("days")).group_by(Gap.product_id).subquery()
    gaps = db.execute(
        select(Product, counts.c.days)
        .join(counts, counts.c.product_id == Product.id)
        .where(Product.active)
    )
    return Attention(
        theirs,
        unanswered,
        db.scalars(reviews_due(now)).all(),
        [(product, days) for product, days in gaps],
        regrouped=groups.needing_reopening(db, now),
        amounts=products_lacking(db),
        twins=twins(db),
        shortages=signatures.begun_shortages(db, now),
        agreements=running_out(db, now),
        confirmations=declarations.counts(db, now),
        must_declare=must_declare,
    )
