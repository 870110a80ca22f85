"""Sorting a deal list's rows into windows, and saying why the others go nowhere."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from portal import words
from portal.errors import Refusal
from portal.intake.cells import quote
from portal.intake.conversion import Converter
from portal.intake.model import Row, Table
from portal.intake.questions import Question
from portal.languages import _
from portal.methodology import Point
from portal.models import Product, Window
from portal.workflow.collection.uploads.deal_lists import Sender
from portal.workflow.collection.uploads.fields import problem_of
from portal.workflow.collection.uploads.rows import (
    ProductNames,
    name_key,
    on_market_clock,
    point_for,
    product_keys,
    why_not_a_deal,
)


class Deal(NamedTuple):
    line: int
    window: Window
    point: Point
    # By field, each figure that was converted, as the file has it, and its measure there.
    stated: Mapping[str, tuple[Decimal, str]]


class LeftOut(NamedTuple):
    line: int
    product: str
    why: str


@dataclass
class SortedRows:
    deals: dict[Window, list[Deal]] = field(default_factory=dict)
    left_out: list[LeftOut] = field(default_factory=list)


class _Elsewhere(Exception):
    """The row may be sound, but it is not for any window that takes figures."""


def _window(row: Row, product: Product, sender: Sender) -> Window:
    windows = [window for window in sender.windows if window.product_id == product.id]
    if not windows:
        raise _Elsewhere(
            _("No window takes figures on %(moment)s.", moment=words.when(sender.at, product.zone))
        )
    day, _time = on_market_clock(row, product)
    if day is None:  # staff may also take deals for a period whose form has yet to open
        windows = [window for window in windows if window.is_open(sender.at)] or windows
        if len(windows) > 1:
            raise Refusal(
                _(
                    "%(product)s has more than one window open, so give the date.",
                    product=product.name,
                ),
                "date",
            )
        return windows[0]
    for window in windows:
        if window.period_start <= day <= window.period_end:
            return window
    periods = words.all_of(window.period for window in windows)
    raise _Elsewhere(
        _(
            "%(day)s is outside the dates covered, %(periods)s.",
            day=words.day(row.values["date"]),
            periods=periods,
        )
    )


def _names(sender: Sender) -> ProductNames:
    return ProductNames(sender.products, sender.layout.names if sender.layout else {})


def own_words(table: Table, sender: Sender) -> dict[str, str]:
    """The file's words for products that are neither a code nor a name here, by their keys."""
    known = product_keys(sender.products)
    said = filter(None, dict.fromkeys(table.columns["product"]))
    return {key: word for word in said if (key := name_key(word)) not in known}


def sort_rows(table: Table, sender: Sender, answers: Mapping[str, Any]) -> SortedRows:
    """Rows that are at fault are added to the table's problems."""
    names = _names(sender)
    converter = Converter(table, answers)
    found = SortedRows()
    only = sender.products[0].code if len(sender.products) == 1 else None
    for_all = names.for_all_rows(table, answers.get("product", only))
    if for_all:
        table.notes.append(
            _("No column gives the product, so every row is %(product)s.", product=for_all.name)
        )
    if "date" not in table.matches:
        table.notes.append(
            _("No column gives the date, so every row is taken to be in the period.")
        )
    for row in table.rows:
        said = row.values["product"]
        try:
            product = for_all or names.find(said)
            if product is None:
                raise _Elsewhere(_("%(text)s is another product.", text=quote(said)))
            said = product.name
            if why := why_not_a_deal(row):
                raise _Elsewhere(why)
            window = _window(row, product, sender)
            point, conversions = point_for(row, window, converter)
            if window.rules.one_row_only and window in found.deals:
                first = found.deals[window][0].line
                raise Refusal(
                    _(
                        "%(text)s takes one row, and row %(first)s is already for it.",
                        text=said,
                        first=first,
                    )
                )
        except Question:
            raise
        except _Elsewhere as elsewhere:
            found.left_out.append(LeftOut(row.line, said, elsewhere.args[0]))
        except Refusal as refusal:
            table.problems.append(problem_of(table, row.line, refusal))
        else:
            stated = {name: (row.values[name], how.measure) for name, how in conversions.items()}
            found.deals.setdefault(window, []).append(Deal(row.line, window, point, stated))
    table.problems.sort(key=lambda problem: problem.line)
    return found
