"""Putting pasted cells into one entry of the grid. Nothing is sent, and nothing is guessed."""

from collections import defaultdict
from dataclasses import dataclass, field

import wtforms
from werkzeug.datastructures import MultiDict

from portal.errors import Refusal
from portal.intake.cells import quote
from portal.intake.pasted import Line, Pasted, read_pasted
from portal.intake.values.units import Unit, read_unit
from portal.languages import _
from portal.web.provider.grid_form import ENTRIES, GridForm, GridRow
from portal.web.shared.context import me
from portal.web.shared.entry_form import MOST_ROWS
from portal.web.shared.row_form import RowForm
from portal.workflow.collection.uploads.fields import type_of
from portal.workflow.collection.uploads.rows import ProductNames

Place = tuple[GridRow, int]  # a product, and one of its lines


@dataclass
class Outcome:
    entry: str
    named: bool
    filled: int = 0
    next_field: str | None = None  # where the same cells go in the second entry
    remarks: list[str] = field(default_factory=list)


def _put(box: wtforms.Field, text: str) -> None:
    box.process(MultiDict({box.name: text}))


def _start(form: GridForm, places: list[Place], ending: str) -> tuple[int, list[str]]:
    """The line at which the paste begins, and the columns from there to the end of the entry."""
    for index, (row, number) in enumerate(places):
        for column, name in enumerate(form.figures):
            line = row.rows[number]
            if name in line and line[name + ending].name == form.paste_at.data:
                return index, form.figures[column:]
    return 0, form.figures


def _in_order(pasted: Pasted, places: list[Place]) -> list[tuple[Place, Line]]:
    if len(pasted.lines) > len(places):
        raise Refusal(
            _(
                "The paste has more lines (%(lines)s) than the grid has from there down "
                "(%(rows)s). Copy fewer, or copy the products’ names too.",
                lines=len(pasted.lines),
                rows=len(places),
            )
        )
    return list(zip(places, pasted.lines, strict=False))


def _row_called(name: str, names: ProductNames, form: GridForm) -> GridRow:
    if not name:
        raise Refusal(_("It names no product."))
    product = names.find(name)
    rows = [row for row in form.parts if product and row.window.product_id == product.id]
    if not rows:
        raise Refusal(_("%(name)s is not one of your open products.", name=quote(name)))
    if len(rows) > 1:
        raise Refusal(
            _("%(name)s has more than one period open, so type its figures.", name=quote(name))
        )
    return rows[0]


def _by_name(
    pasted: Pasted, names: ProductNames, form: GridForm, remarks: list[str]
) -> list[tuple[Place, Line]]:
    found: dict[GridRow, list[Line]] = defaultdict(list)
    for line in pasted.lines:
        try:
            if any(line.figures.values()):
                found[_row_called(line.cells["product"], names, form)].append(line)
        except Refusal as refusal:
            remarks.append(_left_out(line, refusal))
    placed = []
    for row, lines in found.items():
        name = row.window.edition.name
        if len(lines) > 1 and not row.several:
            remarks.append(
                _(
                    "%(name)s was left out: it has one row here, and several in the paste.",
                    name=name,
                )
            )
        elif len(lines) > MOST_ROWS:
            remarks.append(
                _(
                    "%(name)s was left out: upload a list of more than %(most_rows)s deals.",
                    name=name,
                    most_rows=MOST_ROWS,
                )
            )
        else:
            placed += [((row, number), line) for number, line in enumerate(lines)]
            if not all(fields.blank for fields in row.rows[len(lines) :]):
                remarks.append(
                    _(
                        "%(name)s has more prices in the grid than in the paste. They stay.",
                        name=name,
                    )
                )
    return placed


def _left_out(line: Line, refusal: Refusal) -> str:
    return _("Line %(number)s was left out.", number=line.number) + " " + refusal.message


def _refuse_another_unit(stated: Unit | None, own: str, name: str) -> None:
    """The grid converts nothing. Words that it does not know may be a scale, such as 000 t."""
    if stated and stated.text:
        wanted = read_unit(own)
        if not stated.agrees_with(wanted) or stated.other not in ("", wanted.other):
            raise Refusal(
                _(
                    "%(name)s is reported in %(own)s, not in %(text)s.",
                    name=name,
                    own=own,
                    text=quote(stated.text),
                )
            )


def _check(pasted: Pasted, line: Line, row: GridRow) -> None:
    edition = row.window.edition
    fields = row.rows[0]
    beside = [read_unit(line.cells.get(column, "")) for column in ("currency", "unit")]
    for stated in (pasted.unit_of("price"), pasted.unit_of("high"), *beside):
        _refuse_another_unit(stated, edition.price_unit, edition.name)
    if line.cells.get("volume") and "volume" in fields:
        _refuse_another_unit(pasted.unit_of("volume"), edition.volume_unit, edition.name)
    if line.cells.get("high") and "high" not in fields:
        raise Refusal(_("%(product)s takes one price, not a range.", product=edition.name))
    if (word := line.cells.get("type")) and type_of(word) not in row.window.rules.offered_types:
        raise Refusal(
            _(
                "%(product)s takes no price of the type %(word)s.",
                product=edition.name,
                word=quote(word),
            )
        )


def _fill(pasted: Pasted, line: Line, place: Place, outcome: Outcome) -> None:
    row, number = place
    if line.says_nothing:
        row.nothing.data = True
        return
    _check(pasted, line, row)
    while len(row.rows) <= number:
        row.rows.append(RowForm(row.window, len(row.rows)))
    fields = row.rows[number]
    for name, text in line.figures.items():
        if name in fields:
            box = fields[name + ENTRIES[outcome.entry]]
            _put(box, text)
            box.validate(fields)
            outcome.next_field = outcome.next_field or fields[name + ENTRIES["second"]].id
        elif text:
            product = row.window.edition.name
            outcome.remarks.append(
                _(
                    "%(product)s takes no volume, so %(text)s was not used.",
                    product=product,
                    text=quote(text),
                )
            )
    if (word := line.cells.get("type")) and "type" in fields:
        _put(fields["type"], type_of(word))


def paste(form: GridForm, entry: str) -> Outcome:
    """Raises Refusal, with the grid as it was, if the cells could land on the wrong products."""
    names = ProductNames(window.product for window in form.windows)

    def is_product(text: str) -> bool:
        try:
            return names.find(text) is not None
        except Refusal:  # it is the name of two
            return True

    places = [(row, number) for row in form.parts for number in range(len(row.rows))]
    start, figures = _start(form, places, ENTRIES[entry])
    pasted = read_pasted(form.pasted.data or "", figures, is_product, me().locale)
    outcome = Outcome(entry, pasted.named)
    if pasted.named:
        placed = _by_name(pasted, names, form, outcome.remarks)
    else:
        placed = _in_order(pasted, places[start:])
    for place, line in placed:
        try:
            if any(line.figures.values()):
                _fill(pasted, line, place, outcome)
                outcome.filled += 1
        except Refusal as refusal:
            outcome.remarks.append(_left_out(line, refusal))
    outcome.remarks += [
        _("The column %(heading)s was not used.", heading=quote(heading))
        for heading in pasted.unused
    ]
    if pasted.restyled:
        outcome.remarks.append(
            _(
                "Your sheet has another decimal mark than your account, so its numbers have been "
                "rewritten in your account’s style. Please check them."
            )
        )
    for row in form.parts:
        row.notice_changes()
    return outcome
