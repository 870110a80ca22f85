"""The names of months and weekdays."""

from functools import cache

_ENGLISH = "january february march april may june july august september october november december"
_WEEK = "monday tuesday wednesday thursday friday saturday sunday"
_KNOWN = (
    {name[:size]: number for number, name in enumerate(_ENGLISH.split(), 1) for size in (3, 4, 9)}
    | {name[:size]: 0 for name in _WEEK.split() for size in (3, 4, 5, 9)}
    | dict.fromkeys(["st", "nd", "rd", "th", "of", "the", "de", "del", "er", "г", "r"], 0)
    | {"mrz": 3, "setiembre": 9, "mayis": 5, "kasim": 11, "aralik": 12, "ni̇san": 4}
    | {"hazi̇ran": 6, "eki̇m": 10}  # Turkish capitals, as Python lowers them
    | {f"{name}月": n for n, name in enumerate([*"一二三四五六七八九十", "十一", "十二"], 1)}
)
_LANGUAGES = "de fr es it pt nl tr pl ru uk sv da nb cs ro id"


def month_of(word: str) -> int | None:
    """1 to 12 for a month, 0 for a weekday or a word such as "of", and None if unknown."""
    return _KNOWN[word] if word in _KNOWN else _foreign_names().get(word)


@cache
def _foreign_names() -> dict[str, int]:
    from babel.dates import get_day_names, get_month_names

    months: dict[str, set[int]] = {}
    days = {}
    for language in _LANGUAGES.split():
        for width in ("wide", "abbreviated"):
            for name in get_day_names(width, locale=language).values():
                days[name.lower().rstrip(".")] = 0
            for context in ("format", "stand-alone"):
                for number, name in get_month_names(width, context, language).items():
                    months.setdefault(name.lower().rstrip("."), set()).add(number)
    # A name that is one month here and another there is left unknown.
    return days | {name: min(numbers) for name, numbers in months.items() if len(numbers) == 1}
