"""Products and prices, as the API gives them."""

from collections.abc import Sequence
from datetime import date, datetime

from pydantic import Field
from sqlalchemy.orm import Session

from portal import models
from portal.models import Basis, Publication, Status
from portal.web.api.cursors import Page
from portal.web.api.values import Code, Figure, Model
from portal.workflow.publication.price_rows import as_row
from portal.workflow.publication.stored_explanations import explained


class Deal(Model):
    price: Figure
    volume: str | None = Field(description="A band, such as 100–200.")


class TrackerLeg(Model):
    name: str
    price: Figure
    share: Figure = Field(description="Of the total of all legs, in percent.")
    usual_share: Figure
    value: Figure = Field(description="Its price less its usual share of the total.")
    index: Figure = Field(description="Its value, in percent of its usual share of the total.")


class TrackerReading(Model):
    """A relative-value tracker's figures for one day."""

    unit: str = Field(description="Of the legs, the totals and the values.")
    legs: list[TrackerLeg]
    total: Figure
    usual_total: Figure
    value: Figure = Field(description="The total less its usual value.")
    direction: Figure = Field(description="The market's value, in percent of the usual total.")
    composite: Figure
    days: int = Field(description="How many priced days the longer average holds.")


class Explanation(Model):
    """The market behind a price, in rounded figures. One that is withheld is null."""

    withheld: str | None = Field(None, description="Why the figures about the market are withheld.")
    points: int | None = Field(None, description="How many were included.")
    excluded: int | None = None
    lowest_price: Figure | None = None
    highest_price: Figure | None = None
    mean_price: Figure | None = None
    types: dict[str, str] | None = Field(None, description="Each type's share, such as 75%.")
    volumes_withheld: str | None = Field(None, description="Why the volumes are withheld.")
    total_volume: Figure | None = None
    mean_volume: Figure | None = None
    smallest_volume: str | None = Field(None, description="A band, such as 100–200.")
    largest_volume: str | None = Field(None, description="A band.")
    deals: list[Deal] | None = Field(None, description="From contributors who agreed to it.")
    extension: str | None = Field(None, description="Set if the window was reopened.")
    early_close: str | None = Field(None, description="Set if the deadline was brought forward.")
    adjustment: str | None = Field(None, description="Set if the assessor moved a point.")
    insufficiency: str | None = Field(None, description="Why sufficient data was set aside.")
    tracker: TrackerReading | None = None


class Price(Model):
    """One version of a product's price for one day."""

    product: Code
    day: date = Field(description="The day on which it was due.")
    period_start: date
    period_end: date
    price: Figure
    low: Figure | None
    high: Figure | None
    currency: str
    unit: str
    status: Status
    basis: Basis
    published_at: datetime
    rationale: str | None
    explanation: Explanation | None
    specification: str = Field(description="The product's, as it stood for this period.")

    @classmethod
    def of_each(cls, db: Session, rows: Sequence[Publication]) -> list["Price"]:
        said = explained(db, rows)
        return [
            cls.model_validate(
                as_row(row)._asdict()
                | {"rationale": said[row.id].rationale, "explanation": said[row.id].figures}
                | {"specification": row.edition.specification}
            )
            for row in rows
        ]


class Product(Model):
    code: Code
    name: str
    specification: str
    currency: str
    unit: str
    time_zone: str
    active: bool = Field(description="False once it is discontinued.")
    latest: Price | None

    @classmethod
    def of(cls, product: models.Product, latest: Price | None, today: date) -> "Product":
        edition = product.edition_for(today)
        return cls(
            code=product.code,
            name=product.name,
            specification=edition.specification,
            currency=edition.currency,
            unit=edition.unit,
            time_zone=product.zone.key,
            active=product.active,
            latest=latest,
        )


class Products(Page):
    items: list[Product]


class Prices(Page):
    items: list[Price]


class Changes(Model):
    cursor: str = Field(description="Keep it, and send it with the next request.")
    more: bool = Field(description="Whether to ask again at once.")
    items: list[Price]
