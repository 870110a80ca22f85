"""Finding the table: which sheet or delimiter, and which row holds the headers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

from portal.errors import Refusal
from portal.intake.cells import Cell, Sheet, quote, text_of
from portal.intake.limits import TooLarge
from portal.intake.model import Field, Options
from portal.intake.questions import Ambiguous, Choice
from portal.intake.tables.headers import Match, match_row
from portal.intake.values.dates import read_dates
from portal.intake.values.numbers import read_numbers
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
            if located := _in_sheet(sheet, fields, options):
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
        readings = read_numbers(cells) if numeric else read_dates(cells, False, wanted.months)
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
