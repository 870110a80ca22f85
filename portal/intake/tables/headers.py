"""Matching one row's cells, taken as headers, to the wanted fields."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from portal import words
from portal.intake.cells import Cell, column_letter, printable, quote, text_of
from portal.intake.model import Field
from portal.intake.questions import UnmatchedColumns
from portal.intake.values.units import BRACKETS, read_unit
from portal.languages import _, joined
from portal.languages.terms import term

_NAMED = 3
_SYNONYM = 2
_LOOSE = 1
# "Total price" and "Delivery date" are not the price and the date.
_ANOTHER_THING = re.compile(
    r"\b(total|extended|gross|cumulative|min|max|minimum|maximum|low|high|previous|prev|last|old"
    r"|change|diff|variance|delivery|shipment|ship|due|payment|expiry|start|end|list|freight|tax"
    r"|unit|units|uom|currency|basis|type|group|category|notes?|comments?|updated|created)\b"
)


@lru_cache(maxsize=4096)
def _words(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    letters = unicodedata.normalize("NFKD", spaced).casefold().replace("ı", "i")
    unaccented = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", unaccented))


@lru_cache(maxsize=4096)
def keys(header: str) -> frozenset[str]:
    """The header run together: whole, without its brackets, and without its unit."""
    bare = _words(BRACKETS.sub(" ", unicodedata.normalize("NFKC", header)))
    spellings = {_words(header), bare, read_unit(bare).other}
    return frozenset(spelling.replace(" ", "") for spelling in spellings) - {""}


def _key(header: str) -> str:
    return _words(header).replace(" ", "")


def _rank(wanted: Field, header: str, synonyms: set[str]) -> int:
    if "total" in _words(header).split() and wanted.name == "price":
        return 0
    if _key(wanted.name) in keys(header):
        return _NAMED
    if known := synonyms & keys(header):
        # Beside a “Unit price”, a “Price” may well be the amount, so neither comes first.
        return _NAMED if known & {"unitprice", "priceperunit"} else _SYNONYM
    if not wanted.loose:
        return 0
    padded = f" {_words(BRACKETS.sub(' ', header))} "
    name = f" {_words(wanted.name)} "
    rest = padded.replace(name, " ")
    if rest != padded and not _ANOTHER_THING.search(rest) and " date " not in rest:
        return _LOOSE
    unit = read_unit(header)  # a column headed "$/ton" and no more
    return _LOOSE if wanted.name == "price" and unit.currencies and not unit.other else 0


@dataclass
class Match:
    texts: list[str]
    # The texts made unique and not empty, so that an answer can name any column.
    headers: list[str]
    other_names: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by header
    named: list[str] = field(default_factory=list)  # the fields whose column the user gave
    columns: dict[str, int] = field(default_factory=dict)
    unmatched: dict[str, list[str]] = field(default_factory=dict)
    loose: list[str] = field(default_factory=list)
    score: int = 0
    # Every field that must be there is, though perhaps more than once.
    complete: bool = True

    @property
    def names(self) -> dict[str, str]:
        return {name: self.headers[index] for name, index in self.columns.items()}

    def question(self, given: Mapping[str, str]) -> UnmatchedColumns:
        faults = []
        for name, rivals in self.unmatched.items():
            if rivals:
                faults.append(
                    _(
                        "The %(field)s could be %(columns)s.",
                        field=term(name),
                        columns=words.any_of(map(quote, rivals)),
                    )
                )
            elif name in given:
                faults.append(
                    _(
                        "No column is headed %(column)s, for the %(field)s.",
                        column=quote(given[name]),
                        field=term(name),
                    )
                )
            else:
                faults.append(_("No column was found for the %(field)s.", field=term(name)))
        shown = ", ".join(map(quote, self.headers[:30]))
        if len(self.headers) > 30:
            shown += " …"
        message = joined(" ", [*faults, _("The headers are %(headers)s.", headers=shown)])
        if not self.columns and any(text[:1].isdigit() for text in self.texts):
            message += " " + _("If those are data, add a row of headers above them.")
        return UnmatchedColumns(message, self.headers, self.unmatched, self.names)


def match_row(
    row: Sequence[Cell],
    fields: Sequence[Field],
    given: Mapping[str, str],
    other_names: Mapping[str, Sequence[str]] | None = None,
) -> Match:
    texts = [printable(text_of(cell))[:200] for cell in row]
    counts = Counter(texts)
    headers = [
        text if text and counts[text] == 1 else f"{text} #{column_letter(index)}".strip()
        for index, text in enumerate(texts)
    ]
    match = Match(texts, headers, other_names or {}, list(given))
    for wanted in fields:
        if given.get(wanted.name):
            _take(match, wanted, columns_called(given[wanted.name], match), _NAMED, needed=True)
    free = [wanted for wanted in fields if wanted.name not in given]
    ranks = {}
    for wanted in free:
        synonyms = set(map(_key, wanted.synonyms))
        ranks[wanted.name] = [_rank(wanted, text, synonyms) if text else 0 for text in texts]
    # The surest matches first, so that a vague one cannot take another field's column.
    for rank in (_NAMED, _SYNONYM, _LOOSE):
        for wanted in list(free):
            taken = match.columns.values()
            found = [
                i
                for i, its_rank in enumerate(ranks[wanted.name])
                if its_rank == rank and i not in taken
            ]
            if found or rank == _LOOSE:
                free.remove(wanted)
                shared = not found and wanted.after in match.columns
                _take(match, wanted, found, rank, needed=wanted.required and not shared)
    for wanted in fields:
        has_the_other = wanted.unless in match.columns or match.unmatched.get(wanted.unless or "")
        if has_the_other and wanted.name not in given:
            match.columns.pop(wanted.name, None)
            match.unmatched.pop(wanted.name, None)
        if wanted.after in match.columns and wanted.name not in (*given, *match.unmatched):
            match.columns.setdefault(wanted.name, match.columns[wanted.after])
    return match


def columns_called(header: str, match: Match) -> list[int]:
    """The columns that the user can mean, by the strictest comparison that finds any."""
    header = text_of(header)[:200]
    key = _key(header)
    comparisons = (
        [label == header for label in match.headers],
        [text.casefold() == header.casefold() for text in match.texts],
        [bool(key) and _key(text) == key for text in match.texts],
        [
            bool(key) and key in map(_key, match.other_names.get(label, ()))
            for label in match.headers
        ],
        [key in keys(text) for text in match.texts],
    )
    for matches in comparisons:
        if any(matches):
            return [index for index, same in enumerate(matches) if same]
    return []


def _take(match: Match, wanted: Field, found: list[int], rank: int, needed: bool) -> None:
    if found:
        match.score += rank
    if len(found) == 1:
        match.columns[wanted.name] = found[0]
        if rank == _LOOSE:
            match.loose.append(wanted.name)
    elif found or needed:
        match.unmatched[wanted.name] = [match.headers[index] for index in found]
        if not found:
            match.complete = False
