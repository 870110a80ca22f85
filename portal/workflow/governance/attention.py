"""What waits for a member of staff, beyond this period's windows."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.methodology.settings import Setting
from portal.models import Complaint, Correction, Gap, Product, Window
from portal.workflow.assessment import signatures
from portal.workflow.governance.complaints import complaints_for
from portal.workflow.governance.due_dates import reviews_due
from portal.workflow.permissions import Actor, Permission
from portal.workflow.publication.corrections import waiting
from portal.workflow.register import groups
from portal.workflow.register.amounts import products_lacking


@dataclass(frozen=True)
class Attention:
    corrections: Sequence[Correction] = ()
    complaints: Sequence[Complaint] = ()
    reviews: Sequence[Product] = ()
    gaps: Sequence[tuple[Product, int]] = ()
    regrouped: Sequence[Window] = ()
    amounts: Sequence[tuple[Product, list[Setting]]] = ()
    shortages: Sequence[signatures.Shortage] = ()


def for_staff(db: Session, actor: Actor, now: datetime) -> Attention:
    if not actor.may(Permission.RECONSIDER):
        return Attention()
    theirs = db.scalars(waiting().where(Correction.user_id != actor.id)).all()
    unanswered = db.scalars(complaints_for(actor).where(Complaint.closed_at.is_(None))).all()
    if not actor.may(Permission.ADMINISTER):
        return Attention(theirs, unanswered)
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
        shortages=signatures.begun_shortages(db, now),
    )
