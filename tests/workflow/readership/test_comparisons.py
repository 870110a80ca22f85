from datetime import date, timedelta
from decimal import Decimal

import pytest

from portal.models import Product, Status
from portal.workflow.readership.comparisons import Wish, compare
from portal.workflow.readership.lines import unbroken
from portal.workflow.standing.quotes import Quote

FIRST = date(2026, 1, 7)


def product(code, price_unit="USD/tonne", was=None, until="2026-01-20"):
    def terms(text):
        currency, unit, *more = text.split("/")
        return {"name": code, "specification": "".join(more), "currency": currency, "unit": unit}

    return Product(
        code=code, **terms(price_unit), earlier_editions=was and [terms(was) | {"until": until}]
    )


def weeks(*prices):
    days = [(FIRST + timedelta(weeks=n), price) for n, price in enumerate(prices)]
    return [
        Quote(n, day, day, Decimal(price), None, None, 2, Status.FINAL)
        for n, (day, price) in enumerate(days)
        if price is not None
    ]


def drawn(found):
    return {line.product.code: " ".join(str(s.plotted) for s in line.spots) for line in found.lines}


def omitted(found):
    return [(each.code, why) for each, why in found.omitted]


@pytest.mark.parametrize(
    ("unit", "expected"),
    [("USD/tonne", "937.26"), ("USD/hundredweight", "42.514"), ("USD/pound", "0.42514")],
)
def test_a_price_is_converted_exactly_and_rounded_once(unit, expected):
    found = compare({product("A", "USD/short ton"): weeks("850.27")}, Wish(price_unit=unit))
    assert (drawn(found), found.price_unit) == ({"A": expected}, unit)


def test_a_unit_that_does_not_suit_is_not_used_and_that_is_said():
    found = compare({product("A", "USD/dry tonne"): weeks(100)}, Wish(price_unit="USD/pound"))
    assert (drawn(found), found.price_unit) == ({"A": "100"}, "USD/dry tonne")
    assert found.unit_was_refused


def test_two_currencies_are_rebased_from_the_first_day_that_both_have():
    every = {product("A"): weeks(50, 200, 300), product("B", "EUR/tonne"): weeks(None, 30, 10)}
    found = compare(every, Wish())
    assert drawn(found) == {"A": "100.0 150.0", "B": "100.0 33.3"}
    assert (found.had_to_rebase, found.base_day) == (True, date(2026, 1, 14))


def test_a_price_that_cannot_be_rebased_is_left_out_and_does_not_move_the_base():
    every = {
        product("A"): weeks(50, 100, -25),
        product("ZERO"): weeks(None, 0, 5),
        product("BELOW"): weeks(-5, -5, 5),
        product("NONE"): [],
    }
    found = compare(every, Wish(rebased=True))
    assert drawn(found) == {"A": "100.0 200.0 -50.0"}
    assert omitted(found) == [
        ("NONE", "no_prices"),
        ("ZERO", "not_positive"),
        ("BELOW", "not_positive"),
    ]
    apart = compare({product("OLD"): weeks(1), product("NEW"): weeks(None, 2)}, Wish(rebased=True))
    assert (drawn(apart), omitted(apart)) == ({"NEW": "100.0"}, [("OLD", "no_overlap")])
    assert compare({product("ZERO"): weeks(0)}, Wish(rebased=True)).lines == []


def test_an_earlier_unit_is_converted_and_an_earlier_currency_is_drawn_apart():
    found = compare(
        {product("A", "USD/hundredweight", "USD/short ton"): weeks(800, 820, 42)}, Wish()
    )
    assert drawn(found) == {"A": "40.000 41.000 42"}
    assert [event.quote.day for event in found.events] == [date(2026, 1, 21)]
    every = {product("A", "EUR/tonne", "USD/tonne"): weeks(800, 820, 700)}
    now, then = compare(every, Wish()), compare(every, Wish(price_unit="USD/tonne"))
    assert (drawn(now), omitted(now)) == ({"A": "700"}, [("A", "other_unit")])
    assert drawn(then) == {"A": "800 820"}


def test_corrections_and_new_specifications_are_marked_but_not_a_new_name():
    first, second, third = weeks(10, 20, 30)
    every = [
        first,
        second,
        second._replace(id=9, price=Decimal(21), status=Status.CORRECTED),
        third,
    ]
    found = compare({product("A", "USD/tonne/thin", "USD/tonne/thick"): every}, Wish())
    assert drawn(found) == {"A": "10 21 30"}
    assert [(e.quote, e.replaced) for e in found.events] == [(third, None), (every[2], second)]
    renamed = product("A", was="USD/tonne")
    renamed.name = "Another"
    assert compare({renamed: weeks(10, 20, 30)}, Wish()).events == []


def test_a_range_counts_back_from_the_last_price():
    assert drawn(compare({product("A"): weeks(*range(1, 9))}, Wish("1m"))) == {"A": "4 5 6 7 8"}


@pytest.mark.parametrize(
    ("waits", "lengths"),
    [
        ([1, 1, 4, 1], [5]),  # a long weekend
        ([7, 14, 7], [4]),
        ([7, 21, 7], [2, 2]),
        ([31, 30, 31, 7, 7], [6]),  # it became weekly
        ([91, 92, 91], [4]),
        ([7, 7, 70], [3, 1]),
        ([7, 7, 70, 70, 7, 7], [3, 1, 3]),
    ],
)
def test_a_line_breaks_only_at_an_unusual_wait(waits, lengths):
    days = [FIRST + timedelta(sum(waits[:n])) for n in range(len(waits) + 1)]
    assert [len(days[part]) for part in unbroken(days)] == lengths
