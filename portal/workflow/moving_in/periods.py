"""A product's periods before the portal took it over, as its schedule would have had them."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import cache

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal import words
from portal.calendar import WindowTimes
from portal.errors import Refusal
from portal.intake.cells import quote
from portal.intake.model import Table
from portal.models import Product, Stage, Window
from portal.models.products import REAL
from portal.workflow.collection.uploads.rows import ProductNames
from portal.workflow.moving_in.plans import Job
from portal.workflow.register import products, schedules
from portal.workflow.register.periods import Dates

# No schedule publishes further than this from a day that it covers.
_REACH = timedelta(days=200)


class Periods:
    """Its windows are the stored imported ones, or else new ones that are in no session."""

    def __init__(self, db: Session, product: Product, now: datetime) -> None:
        self.db = db
        self.product = product
        own = select(Window).where(Window.product_id == product.id).order_by(Window.period_start)
        self.stored = db.scalars(own.where(Window.stage == Stage.IMPORTED)).all()
        # The portal's first period may be too far off to have its window yet.
        coming = next(schedules.coming(product.schedule, min(product.plan_at or now, now)), None)
        firsts = [(coming.period_start, coming.publishes.date())] if coming else []
        if first := db.scalar(own.where(Window.stage != Stage.IMPORTED).limit(1)):
            firsts.append((first.period_start, first.day))
        self.today = now.astimezone(product.zone).date()
        self.own_from, self.own_day = min(firsts, default=(self.today, self.today))
        self._by_day = {window.day: window for window in self.stored}
        self._covering = {day: window for window in self.stored for day in _days(window)}
        self._load = cache(self._load_year)

    def _times(self, year: int) -> list[WindowTimes]:
        schedule = self.product.schedule
        # A holiday calendar's first year has no days before it to look back on.
        for month in (1, 2, 7):
            try:
                first, last = date(year, month, 1), date(year, 12, 31)
                return schedule.rules.windows(first, last, schedule.overrides)
            except Refusal:
                continue
        return []

    def _load_year(self, year: int) -> None:
        version = products.version_on(self.db, self.product.id, date.min)
        assert version is not None  # only a derived product has none
        for times in self._times(year):
            window = schedules.window_from(Dates.scheduled(times), self.product, version)
            # If the schedule has changed since an import, the stored periods hold.
            if not any(day in self._covering for day in _days(window)):
                self._covering |= dict.fromkeys(_days(window), window)
                self._by_day.setdefault(window.day, window)

    def _near(self, day: date) -> None:
        for year in range((day - _REACH).year, (day + _REACH).year + 1):
            self._load(year)

    def covering(self, day: date) -> Window | None:
        if day not in self._covering:
            self._near(day)
        return self._covering.get(day)

    def published_on(self, day: date) -> Window | None:
        self._load(day.year)
        return self._by_day.get(day)

    def past_window(self, day: date) -> Window:
        """The window that covers a day, which must be one from before the portal's own."""
        window = self.covering(day) if day < self.own_from else None
        if day >= self.own_from or (window and window.period_end >= self.own_from):
            raise Refusal(
                f"The portal itself runs {self.product.code} from {words.day(self.own_from)}, so "
                f"nothing can be imported for {words.day(day)}.",
                "date",
            )
        if window is None:
            schedule = self.product.schedule.name
            raise Refusal(f"No period of the schedule {schedule} covers {words.day(day)}.", "date")
        return window


def _days(window: Window) -> Iterator[date]:
    length = (window.period_end - window.period_start).days + 1
    return (window.period_start + timedelta(days=number) for number in range(length))


def product_names(db: Session) -> ProductNames:
    return ProductNames(
        db.scalars(select(Product).where(REAL, ~Product.derived).order_by(Product.code))
    )


class Products:
    """Finds each row's product, by way of its periods."""

    def __init__(self, job: Job, table: Table) -> None:
        self.names = product_names(job.db)
        chosen = job.source.answers.get("product")
        self.for_all = self.names.for_all_rows(table, chosen)
        if chosen and not self.for_all:
            header = table.matches["product"]
            table.notes.append(f"The product that was chosen is not used: column “{header}” is.")
        self._periods = cache(lambda product: Periods(job.db, product, job.now))

    def periods(self, said: str | None) -> Periods:
        product = self.for_all or self.names.find(said or "")
        if product is None:
            fault = f"There is no product {quote(said or '')} with prices of its own."
            raise Refusal(fault, "product")
        return self._periods(product)
