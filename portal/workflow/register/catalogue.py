"""Lists of the products, their schedules and their windows."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import Product, StoredSchedule, Window
from portal.models.products import REAL
from portal.models.windows import UNFINISHED
from portal.workflow.paging import Page, PageRequest, read_page
from portal.workflow.register.products import has_code

_USUAL_SCHEDULE = "us-weekly"


def all_products(db: Session) -> Sequence[Product]:
    return db.scalars(select(Product).where(REAL).order_by(Product.name)).all()


def collected_products(db: Session) -> Sequence[Product]:
    """Those that contributors submit for: all but the derived."""
    return db.scalars(select(Product).where(REAL, ~Product.derived).order_by(Product.name)).all()


def product_with_code(db: Session, code: str) -> Product | None:
    return db.scalar(select(Product).where(REAL, has_code(code)))


def page_of_products(db: Session, wanted: PageRequest) -> Page[Product]:
    query = select(Product).where(REAL).order_by(Product.name, Product.id)
    return read_page(db, query, wanted, search_in=[Product.name, Product.code])


def all_schedules(db: Session) -> Sequence[StoredSchedule]:
    """The usual one first."""
    query = select(StoredSchedule).order_by(
        StoredSchedule.name != _USUAL_SCHEDULE, StoredSchedule.name
    )
    return db.scalars(query).all()


def page_of_schedules(db: Session, wanted: PageRequest) -> Page[StoredSchedule]:
    query = select(StoredSchedule).order_by(StoredSchedule.name)
    return read_page(db, query, wanted, search_in=[StoredSchedule.name])


def page_of_windows(db: Session, product_id: int, wanted: PageRequest) -> Page[Window]:
    own = select(Window).where(Window.product_id == product_id)
    return read_page(db, own.order_by(Window.period_start.desc()), wanted)


def unfinished_windows(db: Session) -> Sequence[Window]:
    return db.scalars(select(Window).where(Window.stage.in_(UNFINISHED))).all()
