"""Points written as short text, so that a worked test fits in a few lines."""

import re
from collections import Counter
from datetime import date, time
from decimal import Decimal

from portal.methodology import MARKS, TYPES, Inputs, Point, calculate, preset
from portal.methodology.counterparties import labelled
from portal.methodology.points import Dealt

PERIOD_END = date(2026, 3, 7)


def _point(text, key):
    contributor, price, *words = text.split()
    low, _, high = price.partition("..")
    point = Point(key, contributor, Decimal(low))
    if high:
        point.low, point.high = Decimal(low), Decimal(high)
        point.price = (point.low + point.high) / 2
    for word in words:
        name, _, value = word.partition("=")
        if word[0] in "x×":
            point.volume = Decimal(word[1:].replace(",", ""))
        elif word in TYPES:
            point.type = word
        elif word in (*MARKS, "no_agreement", "probation", "talk"):
            point.marks |= {word}
        elif word[0] == "#":
            point.group = word[1:]
        elif word[0] == "@":
            point.counterparty = word[1:]
        elif word[0] in "<>":
            point.dealt = Dealt({">": "sell", "<": "buy"}[word[0]], word[1:] or None)
        elif word[0] == "~":
            point.dealt = Dealt(None, word[1:])
        elif name == "due":
            point.delivery_date = date.fromisoformat(value)
        elif value[:1].isdigit():
            point.figures = {**(point.figures or {}), name: Decimal(value)}
        elif value:
            point.terms = {**(point.terms or {}), name: value}
        elif ":" in word:
            point.time = time.fromisoformat(word)
        else:
            point.day = date.fromisoformat(word)
    return point


def points(text):
    """From "A 800 x100; A 790 bid 16:05 fe=61 @B". A's keys are A, A2, A3 and so on.

    "40..46" is a low and a high, and "#G" puts the contributor in the group G. ">B" is a sale
    to B, "<B" a purchase from it, and "~B" a deal with it.
    """
    seen, made = Counter(), []
    for row in filter(str.strip, re.split("[;\n]", text)):
        who = row.split()[0]
        seen[who] += 1
        made.append(_point(row, who + (str(seen[who]) if seen[who] > 1 else "")))
    return made


def inputs(text, **more):
    return Inputs(PERIOD_END, labelled(points(text), str), **more)


def method(name="capped-vwap", **settings):
    return preset(name).changed(settings)


def run(methodology, text, **more):
    methodology = preset(methodology) if isinstance(methodology, str) else methodology
    return calculate(methodology, inputs(text, **more))


def price(result):
    return None if result.price is None else str(result.price)


def flags(result):
    """The flags' names, for the points that have any."""
    return {o.point.key: " ".join(f.name for f in o.flags) for o in result.outcomes if o.flags}


def weights(result):
    return {o.point.key: str(o.weight) for o in result.outcomes if o.weight}


def included(result):
    return " ".join(outcome.point.key for outcome in result.included)


def outcome(result, key):
    return next(o for o in result.outcomes if o.point.key == key)
