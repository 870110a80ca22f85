"""Quality differentials that were fitted, and what an assessor made of them."""

from datetime import date, datetime
from typing import TYPE_CHECKING

from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal.models.authors import author_of
from portal.models.base import Json, JsonText, Sealed, refers
from portal.models.products import Product


class FittedTable(Sealed):
    """A proposal. It holds all that it used, with IDs and no names."""

    __tablename__ = "fitted_tables"

    product_id: Mapped[int] = refers("products", index=True)
    at: Mapped[datetime]
    inputs: Mapped[Json] = mapped_column(deferred=True)
    result: Mapped[Json]

    product: Mapped[Product] = relationship()


class TableRuling(Sealed):
    """The latest for a proposal stands."""

    __tablename__ = "table_rulings"

    product_id: Mapped[int] = refers("products", index=True)
    fitted_id: Mapped[int] = refers("fitted_tables", index=True)
    at: Mapped[datetime]
    user_id: Mapped[int] = refers("users")
    who: Mapped[str]  # as sealed. Show `author`
    reason: Mapped[str]  # it is published with the table
    # Both are None if the proposal was declined. The rows are as in the setting `differentials`.
    starts_on: Mapped[date | None]
    rows: Mapped[list[Json] | None] = mapped_column(JsonText())

    if TYPE_CHECKING:
        author: Mapped[str]


TableRuling.author = author_of(TableRuling)
