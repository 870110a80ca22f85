"""Importing past prices."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy.orm import Session

from portal import words
from portal.errors import Refusal
from portal.intake import prices as price_files
from portal.intake.conversion import LABELS, Converter
from portal.intake.model import Field, Progress, Row, Table
from portal.intake.prices import price_of
from portal.intake.questions import Choice, Question
from portal.intake.tables.overlooked_columns import names_price_units
from portal.methodology import Methodology
from portal.models import Basis, Product, Publication, Status
from portal.workflow.acts import Act
from portal.workflow.collection.uploads.rows import converted
from portal.workflow.moving_in.periods import Periods, Products, product_names
from portal.workflow.moving_in.plans import Job, Plan, refusals_as_problems
from portal.workflow.moving_in.submissions import first_rules
from portal.workflow.standing import prices

DATES = ("published", "covered")
HEADINGS = ("Product", "Prices", "First", "Last")
_PER_EVENT = 100


class _Price(NamedTuple):
    line: int
    day: date
    figures: tuple[Decimal, Decimal | None, Decimal | None]  # with the low and the high
    period: tuple[date, date]
    published_at: datetime


def fields(db: Session) -> list[Field]:
    day, price, *ends = price_files.FIELDS
    if any(rules.gives_range for rules in first_rules(db).values()):
        ends = [replace(end, unless=None) for end in ends]
    found = [day, replace(price, converts=True), product_names(db).field]
    found += [replace(end, converts=True) for end in ends]
    for label in LABELS:
        if label.name == "price_unit":
            found.append(replace(label, looks_like=names_price_units))
        elif label.name != "volume_unit":
            found.append(label)
    return found


def _dates_are_covered(periods: Periods, rows: Sequence[Row], answer: str | None) -> bool:
    """Whether a date is a day of a price's period, rather than the day of its publication."""
    if answer in DATES:
        return answer == "covered"
    days = sorted({row.values["date"] for row in rows if row.values["date"] <= periods.today})
    others = [day for day in days if not periods.published_on(day)]
    windows = [window for window in map(periods.covering, days) if window]
    # With several prices in a period, the dates cannot stand for periods.
    if len(others) * 2 <= len(days) or len(set(windows)) < len(windows):
        return False
    for day in others:
        if window := periods.covering(day):
            said = words.day(day)
            due = words.day(window.day)
            raise Question(
                f"{periods.product.code} would not have been published on {said}, nor on most "
                "of the other dates.",
                "dates",
                [
                    Choice("published", f"the price was published on {said}, and keeps that date"),
                    Choice("covered", f"it is the price for {window.period}, and is dated {due}"),
                ],
            )
    return False


def _price(
    row: Row, periods: Periods, rules: Methodology, covered: bool, converter: Converter
) -> _Price:
    product = periods.product
    day = row.values["date"]
    own = periods.covering(day) if covered else periods.published_on(day)
    edition = product.edition_for(own.period_start if own else day)
    values, _ = converted(row, edition, rules.places, converter)
    table = converter.table
    stand_in = values["price"] is None and (table.has_ranges or "price" not in table.matches)
    takes_ends = rules.gives_range or stand_in
    price, low, high = price_of(values if takes_ends else {"price": values["price"]})
    if low is not None and high is not None and low > high:
        raise Refusal("The low must not be above the high.", "high")
    if (price if low is None else low) <= 0 and not rules.settings["signed"]:
        raise Refusal(f"{product.code} takes only prices above zero.", "price")
    window = periods.past_window(day) if covered else None
    day = window.day if window else day
    if day > periods.today:
        raise Refusal(f"The price would be dated {words.day(day)}, in the future.", "date")
    if day >= periods.own_day:
        raise Refusal(
            f"The portal itself publishes {product.code} from {words.day(periods.own_day)}.", "date"
        )
    if window := window or periods.published_on(day):
        period = (window.period_start, window.period_end)
        at = window.publishes_at
    else:
        usual = product.schedule.rules.rules.publishes_time
        period = (day, day)
        at = datetime.combine(day, usual, product.zone).astimezone(UTC)
    return _Price(row.line, day, (price, low, high), period, at)


def _new(job: Job, table: Table, product: Product, read: Sequence[_Price]) -> list[_Price]:
    """Those not yet stored. One that a correction has since replaced is still the same import."""
    stored: dict[date, list[Publication]] = {}
    for publication in job.db.scalars(
        prices.versions(product.id, job.now).where(prices.NOT_WITHDRAWN)
    ):
        stored.setdefault(publication.day, []).append(publication)
    by_day: dict[date, list[_Price]] = {}
    for price in read:
        by_day.setdefault(price.day, []).append(price)
    new = []
    most = 1
    hourly = price_files.is_hourly(table)
    for day, (first, *again) in sorted(by_day.items()):
        had = stored.get(day, [])
        fault = None
        if any(other.figures != first.figures for other in again):
            fault = f"{product.code} has more than one price for {words.day(day)} in this file"
            if hourly:
                fault = f"{words.day(day)} {price_files.SEVERAL_A_DAY}"
            most = max(most, len(again) + 1)
        elif not had:
            new.append(first)
        elif first.figures not in [(p.price, p.low, p.high) for p in had]:
            said = had[0].edition.quote(had[0].price, had[0].places)
            fault = f"{product.code} already has another price for {words.day(day)}: {said}"
        if fault:
            table.problems += [table.problem(p.line, "price", fault) for p in (first, *again)]
    if not (hourly or table.split_by):
        price_files.note_several_series(table, most)
    return new


def _its_column(table: Table, row: Row) -> str | None:
    return str(row.values["date"]) if table.is_unfolded else None


def _store(act: Act, product_id: int, places: int, batch: Sequence[_Price]) -> None:
    rows = [
        Publication(
            product_id=product_id,
            day=price.day,
            period_start=price.period[0],
            period_end=price.period[1],
            published_at=min(price.published_at, act.now),
            status=Status.FINAL,
            basis=Basis.IMPORTED,
            places=places,
            **dict(zip(("price", "low", "high"), price.figures, strict=True)),
        )
        for price in batch
    ]
    act.record("price.imported", *rows, product_id=product_id, first=rows[0].day, last=rows[-1].day)


def plan(job: Job, table: Table) -> Plan:
    products = Products(job, table)
    converter = Converter(table, job.source.answers)
    methodologies = first_rules(job.db)
    rows: dict[Periods, list[Row]] = {}
    price_files.note_unpriced(table)
    for row in table.rows:
        if price_files.has_no_price(row.values):
            continue
        with refusals_as_problems(table, row.line):
            rows.setdefault(products.periods(row.values["product"]), []).append(row)
    table.problems[:] = dict.fromkeys(table.problems)  # a line of dates has one product
    adding = {}
    summary = []
    same = 0
    for periods, own in rows.items():
        product = periods.product
        rules = methodologies[periods.product.id]
        covered = _dates_are_covered(periods, own, job.source.answers.get("dates"))
        read = []
        for row in own:
            with refusals_as_problems(table, row.line, _its_column(table, row)):
                read.append(_price(row, periods, rules, covered, converter))
        known = len(table.problems)
        new = _new(job, table, product, read)
        same += len(read) - len(new) - len(table.problems[known:])
        if new:
            adding[product.id] = new
            ends = (
                product.edition_for(end.period[0]).quote(end.figures[0], rules.places)
                + f" on {words.day(end.day)}"
                for end in (new[0], new[-1])
            )
            summary.append([product.code, f"{len(new):,}", *ends])
        if off_schedule := sum(1 for price in new if not periods.published_on(price.day)):
            table.notes.append(
                f"{product.code}: {words.count(off_schedule, 'price')} on days when its schedule "
                "does not publish. Each keeps its date, and has that day as its period."
            )

    def store(act: Act, progress: Progress) -> None:
        done = 0
        for product_id, new in adding.items():
            for start in range(0, len(new), _PER_EVENT):
                batch = new[start : start + _PER_EVENT]
                _store(act, product_id, methodologies[product_id].places, batch)
                done += len(batch)
                progress(done)

    count = sum(map(len, adding.values()))
    adds = words.count(count, "price")
    return Plan(table, count, adds, same, HEADINGS, summary, lambda: store)
