"""Text that is English wherever it goes, until a page or a mail says it in its reader's language.

So what is stored, sealed, compared, cached or shown to staff cannot depend on who asked.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from portal.languages.catalogues import ENGLISH, catalogue

_spoken: ContextVar[str] = ContextVar("language", default=ENGLISH)
spoken = _spoken.get
speak = _spoken.set


@contextmanager
def speaking(language: str) -> Iterator[None]:
    before = speak(language)
    try:
        yield
    finally:
        _spoken.reset(before)


class Phrase(str):
    """An English string that remembers how it was made: `tell(language, *parts)` makes it again.

    `+` and `format` keep that. An f-string or any other method gives plain English.
    """

    __slots__ = ("parts", "tell")
    tell: Callable[..., str]
    parts: tuple[Any, ...]

    def __new__(cls, english: str, tell: Callable[..., str], *parts: Any) -> "Phrase":
        phrase = str.__new__(cls, english)
        phrase.tell = tell
        phrase.parts = parts
        return phrase

    def __html__(self) -> str:
        """Templates, WTForms and flashes all escape text through this."""
        from markupsafe import escape

        return escape(say(self))

    def __add__(self, other: str) -> str:
        return joined("", (self, other))

    def __radd__(self, other: str) -> str:
        return joined("", (other, self))

    def format(self, /, **values: object) -> str:  # type: ignore[override]
        return Phrase(str.format(self, **values), _formatted, self, values)

    def __reduce__(self) -> tuple[Any, ...]:
        return Phrase, (str(self), self.tell, *self.parts)


def say(text: str, language: str | None = None) -> str:
    """In that language, or else the one that is being spoken. Other text stays as it is."""
    if not isinstance(text, Phrase):
        return text
    language = language or spoken()
    return str(text) if language == ENGLISH else text.tell(language, *text.parts)


def _each_said(values: Mapping[str, Any], language: str) -> dict[str, Any]:
    return {name: say(value, language) for name, value in values.items()}


def _formatted(language: str, phrase: Phrase, values: Mapping[str, Any]) -> str:
    return say(phrase, language).format(**_each_said(values, language))


def _translated(
    language: str, context: str, message: str, values: Mapping[str, Any], number: int = 1
) -> str:
    found = catalogue(language).find(context, message, number)
    return (found or message) % _each_said(values, language)


def _(message: str, /, **values: object) -> str:
    """A whole sentence or label, with placeholders such as %(name)s. A percent sign is %%."""
    return Phrase(message % values, _translated, "", message, values)


def pgettext(context: str, message: str, /, **values: object) -> str:
    """For words with several meanings, and for those that are stored: see retelling.py."""
    return Phrase(message % values, _translated, context, message, values)


def npgettext(context: str, one: str, several: str, number: int, /, **values: object) -> str:
    values["num"] = figure(number)
    message = one if number == 1 else several
    return Phrase(message % values, _translated, context, message, values, number)


def ngettext(one: str, several: str, number: int, /, **values: object) -> str:
    """The number is %(num)s."""
    return npgettext("", one, several, number, **values)


def N_(message: str) -> str:
    """Marks a message whose placeholders `_` will fill later."""
    return message


def NP_(context: str, message: str) -> str:
    """Marks a message that is stored as it is, or filled with `%`, and retold when read."""
    return message


def _joined(language: str, separator: str, parts: Iterable[str]) -> str:
    return separator.join(say(part, language) for part in parts)


def joined(separator: str, parts: Iterable[str]) -> str:
    parts = tuple(parts)
    return Phrase(separator.join(parts), _joined, separator, parts)


def _as_said(language: str, phrase: str) -> str:
    return say(phrase, language)


def reworded(english: str, phrase: str) -> str:
    """For English that is cut or changed after it is made. Other languages say `phrase`."""
    return Phrase(english, _as_said, phrase)


def _spaced(_language: str, digits: str) -> str:
    return digits.replace(",", "\u202f")


def figure(number: int | str) -> str:
    """For one that follows nobody's number style. In German, 1,200 would be just over one."""
    digits = f"{number:,}" if isinstance(number, int) else number
    return Phrase(digits, _spaced, digits) if "," in digits else digits


def _upper_first(language: str, phrase: str) -> str:
    text = say(phrase, language)
    dotted = language == "tr" and text.startswith("i")
    return ("İ" if dotted else text[:1].upper()) + text[1:]


def capitalised(phrase: str) -> str:
    return Phrase(phrase[:1].upper() + phrase[1:], _upper_first, phrase)


def _lower_first(language: str, phrase: str) -> str:
    text = say(phrase, language)
    if language == "de":  # its nouns keep their capitals
        return text
    turkish = {"I": "ı", "İ": "i"} if language == "tr" else {}
    return turkish.get(text[:1], text[:1].lower()) + text[1:]


def lowered(phrase: str) -> str:
    """A label, for the middle of a sentence."""
    return Phrase(phrase[:1].lower() + phrase[1:], _lower_first, phrase)
