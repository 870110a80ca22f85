"""Saying what a row of the register is, for someone who cannot look its number up."""

import sqlalchemy as sa

from portal.models import Product, StoredSchedule, User, Window

_ACCOUNT = "the account of {}", sa.select(User.email), User.id
_WINDOWS = sa.select(Product.code, sa.cast(Window.period_start, sa.Text)).join(
    Window, Window.product_id == Product.id
)
# By table, from the first part of its key. No contributor is named: its fault may quote its ID.
_ABOUT = {
    "users": _ACCOUNT,
    "mandates": _ACCOUNT,
    "entitlements": _ACCOUNT,
    "products": ("the product {}", sa.select(Product.code), Product.id),
    "schedules": ("the schedule {}", sa.select(StoredSchedule.name), StoredSchedule.id),
    "holidays": ("the schedule {}", sa.select(StoredSchedule.name), StoredSchedule.id),
    "windows": ("{}, for the period from {}", _WINDOWS, Window.id),
}


def what_it_concerns(connection: sa.Connection, table: str, number: object) -> str:
    """A sentence to follow the fault, or nothing."""
    if table not in _ABOUT or not isinstance(number, int):
        return ""
    wording, query, key = _ABOUT[table]
    row = connection.execute(query.where(key == number)).first()
    return f" It concerns {wording.format(*row)}." if row else ""
