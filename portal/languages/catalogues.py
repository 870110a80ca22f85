"""The .po files: those that are shipped, and an operator's own. Each is read when first needed."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from babel.messages import Catalog, Message

ENGLISH = "en"
FOLDER = Path(__file__).parent
# Their names are here so that an English page loads no data about them.
SHIPPED = {"de": "Deutsch", "es": "Español", "it": "Italiano", "tr": "Türkçe", "zh": "简体中文"}
TAG = re.compile(r"(<[^<>]*>)")
_PLACEHOLDER = re.compile(r"%\(\w+\)s|\{\w+\}")

_own_files: dict[str, Path] = {}


@dataclass(eq=False)
class Catalogue:
    # By context and English text, each plural form. A plural is there under both English forms.
    forms: dict[tuple[str, str], tuple[str, ...]] = field(default_factory=dict)
    form_for: Callable[[int], int] = lambda number: 0

    def find(self, context: str, message: str, number: int = 1) -> str | None:
        forms = self.forms.get((context, message))
        return forms[min(self.form_for(number), len(forms) - 1)] if forms else None


def _tags_pair_up(tags: list[str]) -> bool:
    opened = []
    for tag in tags:
        if not tag.startswith("</"):
            opened.append(tag[1:-1].split()[0])
        elif not opened or opened.pop() != tag[2:-1]:
            return False
    return True


def fault_in(english: str, translation: str) -> str | None:
    """Why a translation may not be used."""
    if not translation.strip():
        return "is empty"
    if set(_PLACEHOLDER.findall(english)) != set(_PLACEHOLDER.findall(translation)):
        return "has other placeholders than the English"
    if re.search(r"[%{}]", _PLACEHOLDER.sub("", translation.replace("%%", ""))):
        return "has a stray %, { or }"
    tags = TAG.findall(translation)
    if sorted(tags) != sorted(TAG.findall(english)) or not _tags_pair_up(tags):
        return "has other markup than the English"
    return None


def forms_of(text: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    return tuple(text) if isinstance(text, tuple | list) else (text or "",)


def faults_in(message: "Message") -> Iterator[str]:
    if message.fuzzy:
        yield "is fuzzy"
    for form in forms_of(message.string):
        if fault := fault_in(forms_of(message.id)[-1], form):
            yield fault


def read(path: Path) -> "Catalog":
    from io import StringIO

    from babel.messages.pofile import read_po

    text = path.read_text(encoding="utf-8-sig")
    return read_po(StringIO(text), locale=path.stem, abort_invalid=True)


def _warn(message: str, *values: object) -> None:
    import logging

    logging.getLogger("cpcp.languages").warning(message, *values)


def _add(found: Catalogue, path: Path) -> None:
    from gettext import c2py

    messages = read(path)
    if not found.forms:
        found.form_for = c2py(messages.plural_expr)
    for message in messages:
        if not message.id or not any(forms_of(message.string)):
            continue
        if fault := next(faults_in(message), None):
            _warn("In %s, the translation of %r %s, so it is not used.", path, message.id, fault)
            continue
        for english in forms_of(message.id):
            found.forms[message.context or "", english] = forms_of(message.string)


@cache
def catalogue(language: str) -> Catalogue:
    """An operator's entries go over the shipped ones. What has neither stays in English."""
    found = Catalogue()
    if language in SHIPPED:
        _add(found, FOLDER / f"{language}.po")
    if path := _own_files.get(language):
        try:
            _add(found, path)
        except Exception as error:  # no slip in such a file may stop a page or a receipt
            _warn("%s cannot be read, so it is not used: %s", path, error)
    return found


@cache
def offered() -> dict[str, str]:
    """Each language's own name, by its code."""
    names = {ENGLISH: "English", **SHIPPED}
    for code in sorted(_own_files.keys() - names.keys()):
        from babel import Locale, UnknownLocaleError

        try:
            name = Locale.parse(code).get_display_name() or code
            names[code] = name[0].upper() + name[1:]
        except (UnknownLocaleError, ValueError):
            _warn("%s is not named for a language, as fr.po is.", _own_files[code])
    return names


def look_in(folder: Path) -> None:
    """For an operator's files. A process serves one installation, so it has one such folder."""
    files = {path.stem: path for path in folder.glob("*.po") if path.stem != ENGLISH}
    if files != _own_files:
        _own_files.clear()
        _own_files.update(files)
        catalogue.cache_clear()
        offered.cache_clear()


def tag_of(language: str) -> str:
    """As HTML and mail headers name it."""
    return "zh-Hans" if language == "zh" else language.replace("_", "-")


def closest(tag: str) -> str | None:
    """The language on offer for a tag such as de-AT, or for its own name."""
    wanted = tag.strip().casefold().replace("-", "_")
    known = {key.casefold(): code for code, name in offered().items() for key in (code, name)}
    return known.get(wanted) or known.get(wanted.partition("_")[0])
