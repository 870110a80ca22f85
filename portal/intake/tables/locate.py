"""Finding the table: which sheet or delimiter, and which row holds the headers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from portal.errors import Refusal
from portal.intake.cells import Cell, Sheet, quote, text_of
from portal.intake.limits import TooLarge
from portal.intake.model import Field, Options
from portal.intake.questions import Ambiguous, Choice
from portal.intake.tables import layouts
from portal.intake.tables.date_parts import part_named
from portal.intake.tables.headers import Match, match_row
from portal.intake.values.dates import read_dates
from portal.intake.values.numbers import read_numbers
from portal.intake.values.units import read_unit
from portal.languages import N_, _

HEADER_WITHIN = 100


@dataclass
class Located:
    sheet: Sheet
    line: int
    match: Match
    has_rows: bool
    titles: list[str] = field(default_factory=list)
    other_sheets: list[str] = field(default_factory=list)

    @property
    def merit(self) -> tuple[bool, int, int]:
        headers = [text for text in self.match.texts if text]
        return self.match.complete, self.match.score, len(headers)


def locate(sheets: list[Sheet], fields: Sequence[Field], options: Options) -> Located:
    found = []
    refusals = []
    for sheet in _candidates(sheets, options.sheet):
        try:
            if located := _in_any_layout(sheet, fields, options):
                found.append(located)
        except Refusal as refusal:
            # Text that is split at the wrong delimiter can look broken.
            if sheet.name is not None:
                raise
            refusals.append(refusal)
    complete = [located for located in found if located.match.complete]
    if refusals and not complete:
        raise max(refusals, key=lambda refusal: isinstance(refusal, TooLarge))
    if not found:
        raise Refusal(_("The sheet is empty.") if options.sheet else _("The file is empty."))
    filled = [located for located in complete if located.has_rows]
    if len(found) > 1 and found[0].sheet.name is not None:
        return _among_sheets(found, filled, fields)
    return max(filled or found, key=lambda located: located.merit)


def _among_sheets(found: list[Located], filled: list[Located], fields: Sequence[Field]) -> Located:
    # A cover titled “Weekly price report” has a header for the price too, but no figures below.
    tables = [located for located in filled if _has_values(located, fields)]
    if len(tables) > 1:
        raise _which_sheet(
            N_("More than one sheet has such a table: %(sheets)s."), [t.sheet for t in tables]
        )
    best = max(tables or found, key=lambda one: (len(one.match.texts) > 1, one.merit))
    best.other_sheets = [other.sheet.name or "" for other in found if other is not best]
    return best


def _has_values(located: Located, fields: Sequence[Field]) -> bool:
    columns = located.match.columns
    figures = [f for f in fields if f.kind in ("number", "date") and f.name in columns]
    below = (row for line, row in located.sheet.rows() if line > located.line and any(row))
    rows = list(islice(below, HEADER_WITHIN))
    for wanted in figures:
        cells = {row[columns[wanted.name]] for row in rows if columns[wanted.name] < len(row)}
        numeric = wanted.kind == "number"
        readings = (
            read_numbers(cells, wanted.ranges)
            if numeric
            else read_dates(cells, False, wanted.periods != "never")
        )
        if any(map(readings.reads, cells)):
            return True
    return not any(wanted.required for wanted in figures)


def _candidates(sheets: list[Sheet], name: str | None) -> list[Sheet]:
    if name is None or (sheets and sheets[0].name is None):
        return [sheet for sheet in sheets if not sheet.hidden]
    named = [sheet for sheet in sheets if sheet.name == name]
    if not named:
        wanted = text_of(name).lower()
        named = [sheet for sheet in sheets if text_of(sheet.name or "").lower() == wanted]
    if len(named) != 1:
        raise _which_sheet(
            N_("There is no sheet %(name)s. The sheets are: %(sheets)s."), sheets, name=quote(name)
        )
    return named


def _which_sheet(why: str, sheets: list[Sheet], **more: str) -> Ambiguous:
    names = [sheet.name or "" for sheet in sheets]
    choices = [Choice(name, _("the sheet %(name)s", name=quote(name))) for name in names]
    return Ambiguous(_(why, sheets=", ".join(map(quote, names)), **more), "sheet", choices)


def _in_any_layout(sheet: Sheet, fields: Sequence[Field], options: Options) -> Located | None:
    """A table that reads in the plain shape is never taken for another."""
    plain = _in_sheet(sheet, fields, options)
    if plain is None or not {"date", "price"} <= {wanted.name for wanted in fields}:
        return plain
    if plain.match.complete and _starts_with_dates(plain):
        return plain
    top = layouts.top_of(sheet)
    other = layouts.reshaped(sheet, top)
    if other is None:
        return plain
    line, row = next((line, row) for line, row in other.rows() if line == other.header_line)
    match = match_row(row, fields, _given(other, options), other.other_names)
    if plain.match.complete and not match.complete:
        return plain
    shown = {line for line, _ in islice(other.rows(), HEADER_WITHIN)}
    titles = [
        " ".join(filter(None, map(text_of, row))) for n, row in top if n < line and n in shown
    ]
    return _with_its_only_series(Located(other, line, match, True, titles))


def _given(sheet: Sheet, options: Options) -> Mapping[str, str]:
    given = dict(options.columns)
    parts = [part.casefold() for part in sheet.date_parts]
    if "date" not in given or given["date"].casefold() in parts:
        given["date"] = sheet.date_header or ""
    return given


def _with_its_only_series(located: Located) -> Located:
    """One column of money beside the dates can only be the price."""
    match, units = located.match, located.sheet.header_units
    if match.unmatched == {"price": []} and len(match.headers) == 2 and len(units) == 1:
        ((index, unit),) = units.items()
        if read_unit(unit).currencies and "price" not in match.named:
            match.columns["price"], match.unmatched, match.complete = index, {}, True
            match.loose.append("price")
    return located


def _starts_with_dates(located: Located) -> bool:
    """Below the headers there may be one row of units."""
    match = located.match
    if "date" not in match.columns and "date" not in match.unmatched:
        return not any(part_named(text) == "year" for text in match.texts)
    rivals = [match.headers.index(header) for header in match.unmatched.get("date", ())]
    columns = rivals or [match.columns.get("date", 0)]
    below = (row for line, row in located.sheet.rows() if line > located.line and any(row))
    rows = [[row[n] if n < len(row) else "" for n in columns] for row in islice(below, 20)]
    cells = [cell for row in rows for cell in row]
    in_a_stack = len(rows) > 2 and not any(text_of(cell) for row in rows[:2] for cell in row)
    return not rows or (not in_a_stack and any(map(read_dates(cells, False, True).reads, cells)))


def _in_sheet(sheet: Sheet, fields: Sequence[Field], options: Options) -> Located | None:
    rows = ((line, row) for line, row in sheet.rows() if any(map(text_of, row)))
    seen: list[Located] = []
    first_complete = None
    for index, (line, row) in enumerate(islice(rows, HEADER_WITHIN)):
        if seen:
            seen[-1].has_rows = True
        if first_complete is not None and (index > first_complete + 3 or _has_figures(row)):
            break
        seen.append(Located(sheet, line, match_row(row, fields, options.columns), False))
        # A title can look like headers too, so look a little further for better ones.
        if first_complete is None and seen[-1].match.complete and seen[-1].match.score:
            first_complete = index
    if first_complete is not None:
        best = max(seen, key=lambda located: located.merit[:2])
        best.titles = [" ".join(filter(None, s.match.texts)) for s in seen if s.line < best.line]
        return best
    # Only to ask about: the widest row of words is likeliest to be the headers.
    return max(seen, key=_looks_like_headers, default=None)


def _has_figures(row: list[Cell]) -> bool:
    return any(text_of(cell)[:1].isdigit() for cell in row)


def _looks_like_headers(located: Located) -> tuple[bool, int, int]:
    texts = [text for text in located.match.texts if text]
    words = sum(not text[0].isdigit() for text in texts)
    only_words = words > 1 and words == len(texts)
    return only_words, located.match.score, words
