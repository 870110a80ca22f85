"""An empty deal list with the columns that one contributor's products ask for."""

import io
from collections.abc import Iterable, Sequence

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from exports.text import xml_text
from portal.intake.conversion import LABELS
from portal.methodology import TYPES
from portal.methodology.points import SIDES
from portal.workflow.collection.entries import MAX_POINTS
from portal.workflow.collection.uploads.deal_lists import Sender
from portal.workflow.collection.uploads.rows import STATUS


def _headers(sender: Sender) -> dict[str, str]:
    methodologies = sender.rules
    terms = {name for rules in methodologies for name in (*rules.asks.figures, *rules.asks.terms)}
    spare = {label.name for label in (*LABELS, STATUS)} - terms
    if not any(rules.settings["ask_low_high"] for rules in methodologies):
        spare |= {"low", "high"}
    if not any(rules.asks_volume for rules in methodologies):
        spare.add("volume")
    if all(rules.asks.stamped or not rules.asks.time for rules in methodologies):
        spare.add("time")
    if all(rules.offered_types == ["transaction"] for rules in methodologies):
        spare.add("type")
    names = [field.name for field in sender.fields if field.name not in spare]
    headers = {name: name.replace("_", " ").capitalize() for name in names}
    # With several units, each row is in its own product's.
    editions = [sender.edition_of(product) for product in sender.products]
    if len({edition.price_unit for edition in editions}) == 1:
        edition = editions[0]
        for name in headers.keys() & {"price", "low", "high", "volume"}:
            headers[name] += f" ({edition.volume_unit if name == 'volume' else edition.price_unit})"
    return headers


def _choices(sender: Sender) -> dict[str, list[str]]:
    offered = {kind for rules in sender.rules for kind in rules.offered_types}
    choices = {"type": [title for kind, title in TYPES.items() if kind in offered], "marks": []}
    for rules in sender.rules:
        if rules.asks.counterparty:
            choices["side"] = list(SIDES)
        choices["marks"] += [mark.replace("_", " ") for mark in rules.asks.marks]
        for name, own in rules.asks.terms.items():
            choices[name] = [*choices.get(name, ()), *own]
    return {name: list(dict.fromkeys(own)) for name, own in choices.items()}


def _write(sheet: Worksheet, column: int, header: str, texts: Iterable[str] = ()) -> None:
    cells: Sequence[str] = [header, *texts]
    for row, text in enumerate(cells, 1):
        # Otherwise a name that starts with = would be a formula.
        sheet.cell(row, column, xml_text(text)).data_type = "s"
    sheet.cell(1, column).font = Font(bold=True)
    width = max(14, *(len(text) + 3 for text in cells))
    sheet.column_dimensions[get_column_letter(column)].width = min(width, 80)


def template(sender: Sender) -> bytes:
    book = Workbook()
    headers = _headers(sender)
    deals: Worksheet = book.worksheets[0]
    deals.title = "Deals"
    deals.freeze_panes = "A2"
    for column, header in enumerate(headers.values(), 1):
        _write(deals, column, header)
    deals.column_dimensions["A"].number_format = "yyyy-mm-dd"
    guide = book.create_sheet("Choices")
    products = sender.products
    lists = {"product": [product.code for product in products]}
    lists |= {name: own for name, own in _choices(sender).items() if name in headers}
    # In a sentence: a cell of just “USD/tonne” would make this sheet look like a table of prices.
    about = (
        f"{edition.name}: quoted in {edition.price_unit}, counted in {edition.volume_unit}"
        for edition in map(sender.edition_of, products)
    )
    _write(guide, 2, "Stands for", about)
    for number, (name, texts) in enumerate(lists.items()):
        column = number + 2 if number else 1
        _write(guide, column, f"Choices of {headers[name].lower()}", texts)
        listed = get_column_letter(column)
        asked = get_column_letter(list(headers).index(name) + 1)
        drop_down = DataValidation("list", f"Choices!${listed}$2:${listed}${len(texts) + 1}")
        drop_down.add(f"{asked}2:{asked}{MAX_POINTS + 1}")
        deals.add_data_validation(drop_down)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
