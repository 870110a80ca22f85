"""A price history with a column for each product."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from portal import words
from portal.errors import Refusal
from portal.intake.cells import quote
from portal.intake.formats.rereading import OneOpening
from portal.intake.model import Progress, Table
from portal.intake.questions import Question, UnmatchedColumns
from portal.intake.values.units import read_unit
from portal.workflow.acts import Act
from portal.workflow.collection.uploads.rows import ProductNames
from portal.workflow.moving_in import prices
from portal.workflow.moving_in.periods import product_names
from portal.workflow.moving_in.plans import Job, Plan, Store

_FIGURES = ("price", "low", "high")
_SAYS_WHICH = {
    "price": "price|prices|mid|midpoint|index",
    "low": "low|min|minimum",
    "high": "high|max|maximum",
}
Series = dict[str, dict[str, str]]  # by product's code, the header of each figure


class Unclear(Refusal):
    """Columns have to be matched to products by hand."""


class Headers(NamedTuple):
    every: Sequence[str]
    other_names: Mapping[str, Sequence[str]]
    matches: Mapping[str, str]  # by field


def _without_unit(header: str) -> str:
    """Other words stay: “HRC (Germany)” may not be the product HRC."""
    header = re.sub(r" #[A-Z]+$", "", header)  # a header that is there twice
    for gap in re.finditer(r"[ ,(\[]+", header):
        unit = read_unit(header[gap.end() :])
        if gap.start() and (unit.currencies or unit.measure) and not unit.other:
            return header[: gap.start()]
    return header


def _meanings(header: str) -> Iterator[tuple[str, str]]:
    """A product's name, and which of its figures the column would then hold."""
    for text in dict.fromkeys((header, _without_unit(header))):
        yield text, "price"
        for figure, said in _SAYS_WHICH.items():
            rest = re.sub(rf"(?i)[\W_]+({said})\W*$|^({said})[\W_]+", "", text, count=1)
            if rest != text:
                yield rest, figure


def _recognised(names: ProductNames, headers: Headers) -> dict[str, tuple[str, str]]:
    """By header, its product's code and its figure."""
    found = {}
    for header in headers.every:
        if header == headers.matches.get("date"):
            continue
        spellings = (header, *headers.other_names.get(header, ()))
        for name, figure in (meaning for text in spellings for meaning in _meanings(text)):
            try:
                product = names.find(name) if name else None
            except Refusal as refusal:
                raise Unclear(refusal.message) from None
            if product:
                found[header] = product.code, figure
                break
    return found


def _by_hand(names: ProductNames, given: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    found = {}
    for header, code in given.items():
        product = names.find(code)
        if product is None:
            raise Unclear(f"There is no product {quote(code)} with prices of its own.")
        *_, (_, figure) = _meanings(header)
        is_alone = [names.find(other) for other in given.values()].count(product) == 1
        found[header] = product.code, "price" if is_alone else figure
    return found


def _grouped(meanings: Mapping[str, tuple[str, str]]) -> Series:
    series: Series = {}
    for header, (code, figure) in meanings.items():
        other = series.setdefault(code, {}).setdefault(figure, header)
        if other != header:
            raise Unclear(f"Both {quote(other)} and {quote(header)} would be {code}’s {figure}.")
    for code, columns in series.items():
        if "price" not in columns and len(columns) == 1:
            (header,) = columns.values()
            raise Unclear(f"{quote(header)} is only one end of {code}’s range.")
    return series


def headers_of(job: Job) -> Headers:
    """Whatever the file's other questions. Its sheet has to be known."""
    try:
        table = job.source.read(prices.fields(job.db))
    except Question as question:
        if not question.headers:
            raise
        matches = question.matches if isinstance(question, UnmatchedColumns) else {}
        return Headers(question.headers, question.other_names, matches)
    return Headers(table.headers, table.other_names, table.matches)


def suggested(job: Job, headers: Headers) -> dict[str, str]:
    """A product's code by header."""
    if given := job.source.answers.get("series"):
        return dict(given)
    try:
        found = _recognised(product_names(job.db), headers)
    except Unclear:
        return {}
    return {header: code for header, (code, _) in found.items()}


def _series(job: Job, headers: Headers) -> Series:
    """Empty for a file that has one column of prices, as far as its headers show."""
    answers = job.source.answers
    if "product" in headers.matches or any(map(answers.get("columns", {}).get, _FIGURES)):
        return {}
    names = product_names(job.db)
    taken = {headers.matches[name] for name in _FIGURES if name in headers.matches}
    if chosen := answers.get("product"):
        product = None if taken else names.find(chosen)
        names = ProductNames([product] if product else [])
    found = _recognised(names, headers)
    return _grouped(found) if taken <= found.keys() else {}


def _plan_one(job: Job, code: str, columns: Mapping[str, str]) -> Plan:
    answers = dict(job.source.answers)
    figures = {name: columns.get(name, "") for name in _FIGURES}
    answers["columns"] = {**answers.get("columns", {}), **figures, "product": ""}
    answers["product"] = code
    # Each column may have a unit of its own.
    own_unit = f"{code}_price_unit"
    answers["price_unit"] = answers.get(own_unit) or answers.get("price_unit")
    job = replace(job, source=replace(job.source, answers=answers))
    try:
        plan = prices.plan(job, job.source.read(prices.fields(job.db)))
    except UnmatchedColumns as question:
        if missing := [columns[name] for name in _FIGURES if name in question.unmatched]:
            known = ", ".join(map(quote, question.headers[:30]))
            raise Unclear(
                f"No single column is headed {quote(missing[0])}. The headers are {known}."
            ) from None
        raise
    except Question as question:
        if question.option == "price_unit":
            question.key = own_unit
        raise
    plan.table.notes = [f"{code}: {n}" if n.startswith("Skipped") else n for n in plan.table.notes]
    return plan


def _figure_headers(table: Table) -> list[str]:
    return [table.matches[name] for name in _FIGURES if name in table.matches]


def _together(plans: Sequence[Plan]) -> Plan:
    tables = [plan.table for plan in plans]
    first = tables[0]
    table = replace(
        first,
        matches={name: header for name, header in first.matches.items() if name not in _FIGURES},
        lines=[line for each in tables for line in each.lines],
        columns={},
        units={},
        # A faulty date is a problem of every series, and is listed once.
        problems=list(dict.fromkeys(problem for each in tables for problem in each.problems)),
        notes=list(dict.fromkeys(note for each in tables for note in each.notes)),
        also_used=[*first.also_used, *(h for each in tables for h in _figure_headers(each))],
        has_many_a_line=True,
    )
    summary = [
        [row[0], words.all_of(map(quote, _figure_headers(plan.table))), *row[1:]]
        for plan in plans
        for row in plan.summary
    ]

    def ready() -> Store:
        stores = [plan.ready() for plan in plans]

        def store(act: Act, progress: Progress) -> None:
            done = 0
            for plan, own in zip(plans, stores, strict=True):
                own(act, lambda count, before=done: progress(before + count))  # type: ignore[misc]
                done += plan.new

        return store

    new, same = sum(plan.new for plan in plans), sum(plan.same for plan in plans)
    headings = (prices.HEADINGS[0], "Column", *prices.HEADINGS[1:])
    return Plan(table, new, words.count(new, "price"), same, headings, summary, ready)


def plan(job: Job) -> Plan:
    """Of every column that is matched to a product, or else of the file's one column of prices."""
    job = replace(job, source=replace(job.source, opener=OneOpening()))
    if given := job.source.answers.get("series"):
        series = _grouped(_by_hand(product_names(job.db), given))
    else:
        try:
            table = job.source.read(prices.fields(job.db))
        except UnmatchedColumns as question:
            series = _series(job, Headers(question.headers, question.other_names, question.matches))
            if not series:
                raise
        else:
            series = _series(job, Headers(table.headers, table.other_names, table.matches))
            if not series:
                return prices.plan(job, table)
    return _together([_plan_one(job, code, columns) for code, columns in series.items()])
