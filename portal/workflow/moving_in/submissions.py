"""Importing past submissions: which rows are new, which are there already, and which conflict."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal
from functools import cache, partial
from itertools import chain

from sqlalchemy import exists, select
from sqlalchemy.orm import Session, aliased

from portal import words
from portal.errors import Refusal
from portal.intake.cells import quote
from portal.intake.conversion import LABELS, Converter
from portal.intake.model import Field, Table, place
from portal.intake.tables import synonyms
from portal.methodology import Methodology, Point
from portal.methodology.exact import grouped
from portal.methodology.records import dump_point
from portal.models import Contributor, MethodologyVersion, Submission, SubmittedPoint, Window
from portal.models.base import canonical
from portal.workflow.collection.entries import MAX_POINTS
from portal.workflow.collection.uploads.fields import point_fields, with_others
from portal.workflow.collection.uploads.rows import (
    STATUS,
    on_market_clock,
    point_for,
    why_not_a_deal,
)
from portal.workflow.moving_in import storing
from portal.workflow.moving_in.company_names import CompanyNames
from portal.workflow.moving_in.periods import Periods, Products, product_names
from portal.workflow.moving_in.plans import Job, Plan, refusals_as_problems

_LONG = 20_000
_HEADINGS = (
    "Product",
    "Prices",
    "Volumes",
    "Submissions",
    "Rows",
    "Contributors",
    "Periods",
    "Dates",
)
# By window and contributor: each row's line and point.
_Read = dict[tuple[Window, Contributor], list[tuple[int, Point]]]


def first_rules(db: Session) -> dict[int, Methodology]:
    """By product. Its first methodology governs all that came before the portal."""
    first = db.scalars(select(MethodologyVersion).where(MethodologyVersion.number == 1))
    if found := {version.product_id: version.rules for version in first}:
        return found
    raise Refusal("There are no products yet. Register or import them first.")


def fields(db: Session) -> list[Field]:
    own = [
        Field("date", "date", synonyms=synonyms.DATE, periods="alone"),
        Field("contributor", synonyms=synonyms.CONTRIBUTOR),
        product_names(db).field,
    ]
    own += point_fields(list(first_rules(db).values()), converts=True)
    return with_others(own, [*LABELS, STATUS])


def _read(job: Job, table: Table) -> dict[Periods, _Read]:
    products = Products(job, table)
    converter = Converter(table, job.source.answers)
    # By name alone: a file of IDs would be a way to learn whose they are, without a record.
    named = cache(CompanyNames(job.db).find)
    read: dict[Periods, _Read] = {}
    for count, row in enumerate(table.rows):
        if why := why_not_a_deal(row):
            table.notes.append(f"Skipped {place(table.sheet, row.line)}: {why}")
            continue
        with refusals_as_problems(table, row.line):
            periods = products.periods(row.values["product"])
            if periods.product.named:
                raise Refusal(
                    f"{periods.product.code} is named: import only its prices.", "product"
                )
            company = row.values["contributor"]
            contributor = named(company)
            if contributor is None:
                raise Refusal(f"There is no contributor called {quote(company)}.", "contributor")
            day, _ = on_market_clock(row, periods.product)
            window = periods.past_window(day or row.values["date"])
            point, _ = point_for(row, window, converter, historic=True)
            own = read.setdefault(periods, {}).setdefault((window, contributor), [])
            if len(own) >= (1 if window.rules.one_row_only else MAX_POINTS):
                raise Refusal(
                    f"{contributor.name} already has {words.count(len(own), 'row')} for "
                    f"{window.period}, from row {own[0][0]}, and can have no more.",
                    "contributor",
                )
            own.append((row.line, point))
        if job.source.progress and count % 500 == 0:
            job.source.progress(count)
    return read


def stored_points(db: Session, windows: list[Window]) -> storing.Points:
    """Those of one product's imported windows, less any whose import was withdrawn."""
    found: storing.Points = {}
    by_id = {window.id: window for window in windows}
    rows = select(Submission.window_id, Submission.contributor_id, SubmittedPoint)
    rows = rows.join(Submission.points).where(Submission.window_id.in_(by_id))
    later = aliased(Submission)
    rows = rows.where(
        ~exists().where(
            later.window_id == Submission.window_id,
            later.contributor_id == Submission.contributor_id,
            later.id > Submission.id,
        )
    )
    for window_id, company, row in db.execute(rows.order_by(SubmittedPoint.id)):
        found.setdefault(by_id[window_id], {}).setdefault(company or 0, []).append(row.point())
    return found


def _contents(points: list[Point]) -> Counter[str]:
    return Counter(canonical(dump_point(replace(point, key=""))) for point in points)


def _sift(table: Table, read: _Read, stored: storing.Points) -> tuple[storing.Points, int]:
    """What is new, and how many rows are there already. Conflicts go to the table's problems."""
    new: storing.Points = {}
    same = 0
    for (window, contributor), rows in read.items():
        points = [point for _, point in rows]
        had = stored.get(window, {}).get(contributor.id)
        if had is None:
            new.setdefault(window, {})[contributor.id] = points
        elif _contents(had) == _contents(points):
            same += len(rows)
        else:
            fault = f"{contributor.name} already has other figures for {window.title}"
            table.problems += [table.problem(line, None, fault) for line, _ in rows]
    return new, same


def _summary(periods: Periods, new: storing.Points) -> list[str]:
    submissions = [points for by_company in new.values() for points in by_company.values()]
    points = list(chain.from_iterable(submissions))
    companies = set(chain.from_iterable(new.values()))
    counts = (len(submissions), len(points), len(companies), len(new))
    dates = words.period(min(w.period_start for w in new), max(w.period_end for w in new))
    product = periods.product
    edition = next(iter(new)).edition
    volumes = [point.volume for point in points if point.volume]
    return [
        product.code,
        _span([point.price for point in points], edition.price_unit),
        _span(volumes, edition.volume_unit),
        *(f"{count:,}" for count in counts),
        dates,
    ]


def _span(values: list[Decimal], unit: str) -> str:
    """The least and the greatest, in which a wrong unit or decimal mark shows."""
    if not values:
        return "None"
    return " to ".join(map(grouped, sorted({min(values), max(values)}))) + f" {unit}"


def plan(job: Job, table: Table) -> Plan:
    changes = []
    summary = []
    same = 0
    for periods, read in _read(job, table).items():
        first = min(window.period_start for window, _ in read)
        later = [window for window in periods.stored if window.period_start >= first]
        stored = stored_points(job.db, later)
        new, repeated = _sift(table, read, stored)
        same += repeated
        if new:
            changes.append(storing.change(job.db, new, stored))
            summary.append(_summary(periods, new))
    count = sum(len(own) for change in changes for own in change.new.values())
    if count > _LONG:
        table.notes.insert(
            0, "Storing this many holds up other changes for a while. Do it away from a deadline."
        )
    ready = partial(storing.ready, changes)
    return Plan(table, count, words.count(count, "submission"), same, _HEADINGS, summary, ready)
