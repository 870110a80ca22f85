"""Reading a contributor's deal list, with the match that it made last time if that still fits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.intake.conversion import LABELS
from portal.intake.model import Field, Table
from portal.intake.questions import Question, UnmatchedColumns
from portal.intake.tables import synonyms
from portal.intake.tables.overlooked_columns import holds_dates
from portal.languages import _
from portal.methodology import Methodology
from portal.models import Contributor, Edition, Product, Window
from portal.models.uploads import Layout
from portal.models.windows import BEFORE_INITIAL
from portal.workflow.acts import fetch
from portal.workflow.collection.uploads.fields import point_fields, with_others
from portal.workflow.collection.uploads.rows import STATUS, ProductNames, Source
from portal.workflow.register.contributors import products_of
from portal.workflow.register.products import version_on

_DATE = Field(
    "date",
    "date",
    required=False,
    synonyms=synonyms.DATE,
    blank=False,
    looks_like=holds_dates,
    periods="alone",
)


@dataclass(frozen=True)
class Sender:
    """A contributor as of the moment when its list arrives."""

    contributor: Contributor
    at: datetime
    products: Sequence[Product]
    windows: Sequence[Window]  # those that take its figures
    rules: Sequence[Methodology]
    layout: Layout | None

    def edition_of(self, product: Product) -> Edition:
        own = (window.edition for window in self.windows if window.product_id == product.id)
        return next(own, product.edition_for(self.at.date()))

    @property
    def fields(self) -> list[Field]:
        if not self.rules:
            raise Refusal(
                _("%(company)s has no product to submit for.", company=self.contributor.name)
            )
        own = [_DATE, ProductNames(self.products).field]
        own += point_fields(self.rules, converts=True, arriving=True)
        return with_others(own, [*LABELS, STATUS])


def sender_at(db: Session, contributor_id: int, at: datetime, on_behalf: bool = False) -> Sender:
    contributor = fetch(db, Contributor, contributor_id)
    products = products_of(db, contributor_id)
    taking = select(Window).where(
        Window.product_id.in_([product.id for product in products]),
        Window.stage.in_(BEFORE_INITIAL),
        Window.closes_at > at,
    )
    planned = db.scalars(taking.order_by(Window.product_id, Window.period_start))
    windows = [w for w in planned if (w.begins_at if on_behalf else w.opens_at) <= at]
    without_window = {product.id for product in products} - {
        window.product_id for window in windows
    }
    versions = (version_on(db, key, at.date()) for key in sorted(without_window))
    rules = [*(w.rules for w in windows), *(version.rules for version in versions if version)]
    return Sender(contributor, at, products, windows, rules, db.get(Layout, contributor_id))


def _as_last_time(source: Source, fields: Sequence[Field], layout: Layout) -> Table | None:
    names = {field.name: field for field in fields}
    columns = {
        name: header
        for name, header in layout.columns.items()
        if name in names and (header or name == "price" or not names[name].required)
    }
    try:
        table = replace(source, answers={**source.answers, "columns": columns}).read(fields)
    except UnmatchedColumns:
        return None
    except Question as question:
        if question.headers and set(question.headers) != set(layout.headers):
            return None
        raise
    # With other headers it is another kind of file, in which the same word may mean something else.
    if set(table.headers) != set(layout.headers):
        return None
    table.notes.append(_("The columns are matched as they were last time."))
    return table


def read_deals(source: Source, sender: Sender) -> Table:
    fields = sender.fields
    layout = sender.layout
    if layout and layout.columns and "columns" not in source.answers:
        return _as_last_time(source, fields, layout) or source.read(fields)
    return source.read(fields)
