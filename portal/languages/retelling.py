"""Stored English, such as a notice or a price's explanation, in its reader's language.

The sentences that the portal stores are marked with `pgettext`, under a context for each kind of
record. They are recognised here, so records from any release are told. The rest was typed by
someone, and stays as it is.
"""

import re
from collections.abc import Callable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from portal import words
from portal.languages import Phrase, _, figure, joined, lowered, npgettext, pgettext, say
from portal.languages.catalogues import Catalogue, catalogue

_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_MONTH = "|".join(_MONTHS)
_DAY = rf"\d\d? (?:{_MONTH}) \d{{4}}"
_PERIOD = rf"(?:\d\d?–|\d\d? (?:{_MONTH})(?: \d{{4}})? – )?{_DAY}"
_MOMENT = rf"\w{{3}} ({_DAY}), ([\d:]+) (.+? time|(?:UTC|GMT)\S*?)"
_NEXT_SENTENCE = re.compile(r".+?(?:[.?!] +|$)")


def _day(text: str) -> date:
    number, month, year = text.split()
    return date(int(year), _MONTHS.index(month) + 1, int(number))


def _period(text: str) -> str:
    first, _dash, last = text.rpartition("–")
    given = first.split()
    return words.period(_day(" ".join(given + last.split()[len(given) :])), _day(last))


def _moment(text: str) -> str:
    day, clock, zone = re.findall(f"{_MOMENT}$", text)[0]
    if zone.endswith(" time"):
        zone = words.city_time(zone.removesuffix(" time"))
    return words.day_and_time(_day(day), clock, zone)


def _title(text: str) -> str:
    name, _comma, period = text.rpartition(", ")
    return joined(", ", (name, _period(period)))


def _label(text: str) -> str:
    return _(text.replace("%", "%%"))


def _part_of_a_point(text: str) -> str:
    if re.fullmatch(_DAY, text):
        return _period(text)
    kind, colon, price = text.rpartition(": ")
    return _label(kind) + colon + price


def _points(text: str) -> str:
    points = (point.split("; ") for point in text.split(" | "))
    return joined(" | ", (joined("; ", map(_part_of_a_point, parts)) for parts in points))


def _shares(text: str) -> str:
    pairs = (each.rpartition(" ") for each in text.split(", "))
    kinds = ((_label(kind.capitalize()), share) for kind, _gap, share in pairs)
    return joined(", ", (lowered(kind) + " " + share for kind, share in kinds))


# By a placeholder's name: what it looks like, and how it is read. Any other stays as it is.
_VALUES: dict[str, tuple[str, Callable[[str], str]]] = {
    **dict.fromkeys(("day", "period", "new_period"), (_PERIOD, _period)),
    **dict.fromkeys(("moment", "opens", "closes", "publishes"), (_MOMENT, _moment)),
    **dict.fromkeys(("low", "high"), (r"\S+", figure)),
    **dict.fromkeys(("code", "old_code"), (r"[A-Z][A-Z0-9_]*", str)),
    "price": (r".+?", figure),
    "figures": (r".+?", _points),
    "periods": (
        rf"{_PERIOD}(?:; {_PERIOD})*",
        lambda text: joined("; ", map(_period, text.split("; "))),
    ),
    "window": (rf".+, {_PERIOD}", _title),
    "shares": (r"[^()]+", _shares),
    "num": (r"\d[\d,]*", str),
}
# These hold further marked words: one, or several with "; it " between them.
_NESTED = ("why", "browser", "system", "changes")


class _Sentence(NamedTuple):
    pattern: re.Pattern[str]
    message: str


def _pattern(message: str) -> re.Pattern[str]:
    parts = re.split(r"%\((\w+)\)s", message)
    found = "".join(
        f"(?P<{part}>{_VALUES.get(part, ('.+?',))[0]})"
        if place % 2
        else re.escape(part.replace("%%", "%"))
        for place, part in enumerate(parts)
    )
    return re.compile(found + ("(?: +|$)" if message.endswith((".", "?")) else "$"))


@lru_cache(64)
def _sentences(known: Catalogue, context: str) -> list[_Sentence]:
    """The longest first, since a short one may be the start of a long one."""
    messages = [message for its, message in known.forms if its == context]
    return [_Sentence(_pattern(each), each) for each in sorted(messages, key=len, reverse=True)]


def _value(name: str, text: str, context: str) -> str:
    if name in _NESTED:
        return joined("; ", (retold(each, context) for each in text.split("; it ")))
    return _VALUES[name][1](text) if name in _VALUES else text


def _recognised(line: str, start: int, known: Catalogue, context: str) -> tuple[str, int] | None:
    """The marked sentence that starts there, and where it ends."""
    for pattern, message in _sentences(known, context):
        # One that starts with a name would take any typed sentence before it for part of that.
        if (start and message.startswith("%(")) or not (found := pattern.match(line, start)):
            continue
        try:
            values = {name: _value(name, text, context) for name, text in found.groupdict().items()}
        except ValueError:  # typed, with a date that does not exist
            continue
        if "num" in values:
            number = int(values.pop("num").replace(",", ""))
            return npgettext(context, message, message, number, **values), found.end()
        return pgettext(context, message, **values), found.end()
    return None


def _line(line: str, language: str, context: str) -> str:
    said = ""
    start = 0
    while typed := _NEXT_SENTENCE.match(line, start):
        if found := _recognised(line, start, catalogue(language), context):
            sentence, start = found
            said += say(sentence, language) + (" " if start < len(line) else "")
        else:
            said += typed[0]
            start = typed.end()
    return said


def _tell(language: str, text: str, context: str) -> str:
    return "\n".join(_line(line, language, context) for line in text.split("\n"))


def retold(text: str, context: str) -> str:
    return Phrase(text, _tell, str(text), context)
