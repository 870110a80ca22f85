"""The one reader of users' tables: text, pasted cells, workbooks and web pages."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from portal.errors import Refusal
from portal.intake import limits
from portal.intake.cells import Sheet, quote
from portal.intake.formats.encoding import Text
from portal.intake.formats.kinds import sheets_of
from portal.intake.formats.rereading import Opener
from portal.intake.model import Field, Options, Progress, Table
from portal.intake.questions import Question, UnmatchedColumns
from portal.intake.tables.columns import read_columns
from portal.intake.tables.locate import locate
from portal.intake.tables.overlooked_columns import ask_about_columns
from portal.intake.values.dates import ORDERS
from portal.intake.values.numbers import MARKS
from portal.intake.values.periods import SHORT_DATES
from portal.languages import _
from portal.languages.terms import term

_ENDS = {"low", "high"}


def read_table(
    data: bytes,
    name: str,
    fields: Sequence[Field],
    options: Options | None = None,
    progress: Progress | None = None,
    opener: Opener = sheets_of,
) -> Table:
    """Read the wanted fields from a file, whose content shows its format; `name` is for messages.

    Invalid rows are left out and listed in the table's `problems`. Raises a Question where the
    user must choose, and a Refusal where the file cannot be read at all. `progress` is called now
    and then with the number of rows so far. For pasted cells, pass their text as UTF-8.
    """
    options = options or Options()
    _check_options(options, fields)
    limits.check_bytes(len(data))
    expected = list(options.columns.values())
    for wanted in fields:
        expected += wanted.synonyms
    sheets, text = opener(data, name, options.encoding, expected)
    table = _read(sheets, fields, options, progress)
    if text and text.guessed:
        _check_guess(table, text, text.guessed)
    return table


def read_priced(
    data: bytes,
    name: str,
    fields: Sequence[Field],
    options: Options,
    progress: Progress | None = None,
    opener: Opener = sheets_of,
) -> Table:
    """Read a table in which a low and a high column may stand in for the price."""
    given = options.columns
    if given.get("price") != "":
        try:
            return read_table(data, name, fields, options, progress, opener)
        except UnmatchedColumns as question:
            pair = question.matches.keys() >= _ENDS
            if not pair or "price" in given or question.unmatched.get("price") != []:
                raise
    optional = [replace(f, required=False) if f.name == "price" else f for f in fields]
    table = read_table(data, name, optional, options, progress, opener)
    if optional != list(fields) and not table.matches.keys() >= _ENDS:
        raise Refusal(_("The %(field)s needs a column.", field=term("price")), "columns")
    return table


def _check_options(options: Options, fields: Sequence[Field]) -> None:
    names = [wanted.name for wanted in fields]
    for name in options.columns:
        if name not in names:
            raise Refusal(
                _(
                    "%(name)s is not a field. The fields are %(list)s.",
                    name=quote(name),
                    list=", ".join(names),
                )
            )
    for wanted in fields:
        if wanted.required and options.columns.get(wanted.name) == "":
            raise Refusal(_("The %(field)s needs a column.", field=term(wanted.name)), "columns")
    if options.date_order not in (None, *ORDERS):
        raise Refusal(_("The date order must be dmy, mdy or ymd."), "date_order")
    if options.short_dates not in (None, *SHORT_DATES):
        raise Refusal(_("Short dates are months or days."), "short_dates")
    if options.decimal not in (None, *MARKS):
        raise Refusal(_("The decimal mark must be point or comma."), "decimal")


def _read(
    sheets: list[Sheet], fields: Sequence[Field], options: Options, progress: Progress | None
) -> Table:
    located = locate(sheets, fields, options)
    try:
        ask_about_columns(located, fields, options.columns)
        return read_columns(located, fields, options, progress)
    except Question as question:
        question.sheet, question.headers = located.sheet.name, located.match.headers
        question.other_names = located.sheet.other_names
        if question.sheet is not None:
            question.message = _(
                "Sheet %(sheet)s: %(question)s",
                sheet=quote(question.sheet),
                question=question.message,
            )
            question.args = (question.message,)
        raise


def _check_guess(table: Table, text: Text, guessed: str) -> None:
    """A guessed code page matters only if it changes a name that was read."""
    from portal.intake.formats.codepages import which_encoding

    values = chain.from_iterable(table.columns.values())
    names = (value for value in values if isinstance(value, str))
    foreign = list(dict.fromkeys(name for name in names if not name.isascii()))
    if text.rivals:
        for name in foreign:
            raw = name.encode(guessed, "replace")
            readings = {codec: raw.decode(codec, "replace") for codec in (guessed, *text.rivals)}
            if len(set(readings.values())) > 1:
                raise which_encoding(readings)
    if foreign:
        table.notes.append(
            _(
                "The file is not UTF-8. Read as %(guessed)s, it has %(foreign)s.",
                guessed=guessed,
                foreign=quote(foreign[0]),
            )
        )
