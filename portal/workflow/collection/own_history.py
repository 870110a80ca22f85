"""Lists of what a contributor has sent, for its history page and the API."""

from collections.abc import Collection, Sequence

from sqlalchemy.orm import Session

from portal.models import Product, Submission, Window
from portal.models.products import REAL
from portal.workflow.collection.receipts import find_receipts, shown_to, submissions_of
from portal.workflow.paging import Page, PageRequest, read_page
from portal.workflow.register.products import has_code


def page_of_submissions(
    db: Session, contributor_id: int, product: Product | None, wanted: PageRequest
) -> Page[Submission]:
    query = shown_to(contributor_id)
    if product:
        query = query.join(Window).where(Window.product_id == product.id)
        query = query.order_by(None).order_by(Submission.window_id.desc(), Submission.id.desc())
    return read_page(db, query, wanted)


def latest_submissions(
    db: Session,
    contributor_id: int,
    most: int,
    before_receipt: str | None = None,
    window_id: int | None = None,
    product_code: str | None = None,
) -> Sequence[Submission]:
    query = shown_to(contributor_id).where(Submission.window.has(Window.product.has(REAL)))
    if before_receipt:
        [reached] = find_receipts(db, contributor_id, [before_receipt])
        query = query.where(Submission.id < reached.id)
    if window_id:
        query = query.where(Submission.window_id == window_id)
    if product_code:
        query = query.join(Window).join(Product).where(has_code(product_code))
    return db.scalars(query.limit(most)).all()


def standing_ids(db: Session, contributor_id: int, window_ids: Collection[int]) -> set[int]:
    """Of the submission that arrived last for each window, under each of its registrations."""
    in_order_of_arrival = (
        submissions_of(contributor_id)
        .with_only_columns(Submission.window_id, Submission.contributor_id, Submission.id)
        .where(Submission.window_id.in_(window_ids))
        .order_by(None)
        .order_by(Submission.arrived_at, Submission.id)
    )
    last = {(window, sender): key for window, sender, key in db.execute(in_order_of_arrival)}
    return set(last.values())
