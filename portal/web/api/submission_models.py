"""Windows and receipts, as the API gives them."""

from datetime import UTC, date, datetime

from pydantic import Field

from portal import models
from portal.methodology.points import Dealt
from portal.methodology.records import dump_point
from portal.models import Answer, Channel
from portal.web.api.cursors import Page
from portal.web.api.entries import FIGURE_PLACES, VOLUME_PLACES
from portal.web.api.values import Code, Figure, Model, WindowId
from portal.workflow.collection.entries import MAX_POINTS, typed_places


class Asks(Model):
    """What the window's methodology wants to know about each point."""

    types: list[str] = Field(description="Those that count. The first is the default.")
    sentiment_types: list[str] = Field(description="Those that are shown, and never count.")
    most_points: int
    price_places: int = Field(description="The most decimals in a price.")
    signed_for: list[str] = Field(description="The types whose price may be zero or negative.")
    low_high: bool = Field(description="Whether a low and a high may stand for the price.")
    volume: bool = Field(description="Whether a volume is taken.")
    volume_required_for: list[str] = Field(description="The types that must have one.")
    volume_places: int
    day: bool = Field(description="Whether the calculation uses the day. It is always taken.")
    time: bool = Field(description="Whether a time is taken.")
    time_required: bool
    time_from_arrival: bool = Field(
        description="Whether a point’s day and time are those of its arrival. Any that are sent "
        "are then ignored."
    )
    figures: list[str] = Field(description="The names of quality figures.")
    figure_places: int
    terms: dict[str, list[str]] = Field(description="Each term, with its choices.")
    marks: list[str]
    delivery_date: bool = Field(description="Whether a date of delivery is taken.")
    counterparty: bool = Field(description="Whether a side and a counterparty are taken.")

    @classmethod
    def of(cls, window: models.Window) -> "Asks":
        rules = window.rules
        asks = window.rules.asks
        types = window.rules.settings["types"]
        return cls(
            types=types,
            sentiment_types=asks.sentiment,
            most_points=1 if rules.one_row_only else MAX_POINTS,
            price_places=typed_places(window),
            signed_for=[
                kind for kind in types if rules.settings["signed"] or kind in asks.signed_for
            ],
            low_high=rules.settings["ask_low_high"],
            volume=rules.asks_volume,
            volume_required_for=[kind for kind in types if kind in asks.volume_for],
            volume_places=VOLUME_PLACES,
            day=asks.day,
            time=asks.time and not asks.stamped,
            time_required=asks.time_required and not asks.stamped,
            time_from_arrival=asks.stamped,
            figures=asks.figures,
            figure_places=FIGURE_PLACES,
            terms=asks.terms,
            marks=asks.marks,
            delivery_date=asks.delivery,
            counterparty=asks.counterparty,
        )


class Window(Model):
    id: WindowId
    product: Code
    name: str
    specification: str
    currency: str
    unit: str
    volume_unit: str = Field(description="A price per pound may be traded in short tons.")
    time_zone: str
    period_start: date
    period_end: date
    opens_at: datetime
    deadline: datetime = Field(description="The last second in which a submission counts.")
    publishes_at: datetime
    methodology: str
    asks: Asks

    @classmethod
    def of(cls, window: models.Window) -> "Window":
        product = window.product
        return cls(
            id=window.id,
            product=product.code,
            name=window.edition.name,
            specification=window.edition.specification,
            currency=window.edition.currency,
            unit=window.edition.unit,
            volume_unit=window.edition.traded_in or window.edition.unit,
            time_zone=window.zone.key,
            period_start=window.period_start,
            period_end=window.period_end,
            opens_at=window.opens_at,
            deadline=window.deadline,
            publishes_at=window.publishes_at,
            methodology=window.rules.name,
            asks=Asks.of(window),
        )


class Point(Model):
    type: str
    price: Figure = Field(description="The midpoint, where there is a low and a high.")
    low: Figure | None = None
    high: Figure | None = None
    volume: Figure | None = None
    day: date | None = None
    time: str | None = None
    figures: dict[str, Figure] = Field({})
    terms: dict[str, str] = Field({})
    marks: list[str] = Field([])
    delivery_date: date | None = None
    side: str | None = None
    counterparty: str | None = None

    @classmethod
    def of(cls, row: models.SubmittedPoint) -> "Point":
        point = row.point()
        side, name = point.dealt or Dealt()
        return cls.model_validate(dump_point(point) | {"side": side, "counterparty": name})


class Receipt(Model):
    """One version of a company's answer. Nothing in it ever changes."""

    receipt: str
    window: WindowId
    product: Code
    period_start: date
    period_end: date
    answer: Answer
    channel: Channel
    arrived_at: datetime
    points: list[Point]

    @classmethod
    def of(cls, submission: models.Submission) -> "Receipt":
        window = submission.window
        return cls(
            receipt=submission.receipt,
            window=window.id,
            product=window.product.code,
            period_start=window.period_start,
            period_end=window.period_end,
            answer=submission.answer,
            channel=submission.channel,
            arrived_at=submission.arrived_at.astimezone(UTC).replace(microsecond=0),
            points=[Point.of(row) for row in submission.points],
        )


class Submission(Receipt):
    stands: bool = Field(description="Whether it is the last to have arrived for its window.")


class Windows(Page):
    items: list[Window]


class Submissions(Page):
    items: list[Submission]
