"""From when a product can be described otherwise."""

from datetime import date, datetime

from sqlalchemy import exists, func, select
from sqlalchemy.orm import Session

from portal.models import Product, Publication, Stage, Submission, Window
from portal.workflow.register import timetable
from portal.workflow.register.periods import DAY
from portal.workflow.standing import prices, submissions


def has_data(db: Session, product: Product) -> bool:
    """A price, or figures. What was imported and then withdrawn does not count."""
    priced = select(Publication.id).where(
        Publication.product_id == product.id, prices.NOT_WITHDRAWN
    )
    if db.scalar(priced.limit(1)):
        return True
    answered = select(Window).where(
        Window.product_id == product.id, exists().where(Submission.window_id == Window.id)
    )
    if db.scalar(answered.where(Window.stage != Stage.IMPORTED).limit(1)):
        return True
    imported = submissions.recent_versions(db, db.scalars(answered).all())
    return any(version.points for version in submissions.standing(imported))


def earliest_change(db: Session, product: Product, now: datetime) -> date:
    """No form changes under its providers, and no price under its readers."""
    begun = (Window.opens_at <= now) | exists().where(Submission.window_id == Window.id)
    last_days = [
        db.scalar(
            select(func.max(Window.period_end)).where(Window.product_id == product.id, begun)
        ),
        db.scalar(
            select(func.max(Publication.period_end)).where(Publication.product_id == product.id)
        ),
    ]
    known = [day for day in last_days if day]
    return max(known) + DAY if known else now.astimezone(product.zone).date()


def first_period_from(db: Session, product: Product, day: date, now: datetime) -> date:
    """The first day of the first period that starts on or after `day`."""
    starts = (dates.period_start for dates in timetable.coming(db, product, now))
    return next((start for start in starts if start >= day), day)
