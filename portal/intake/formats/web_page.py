"""The tables of a web page, as sheets. Nothing in it is fetched or run.

lxml would be faster, but it gives up silently on deeply nested tags, and rows would be lost.
"""

import codecs
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from portal.errors import Refusal
from portal.intake import limits
from portal.intake.cells import Sheet
from portal.intake.formats.grid import Book, Grid, capped, count
from portal.intake.formats.xlsx_package import in_chunks
from portal.intake.values.numbers import read_numbers
from portal.languages import _

_NEVER_SHOWN = ("script", "style", "head", "template", "select", "textarea", "xml")
_WITHOUT_AN_END = ("br", "img", "input", "hr", "meta", "link", "col", "wbr")
_BREAKS = ("br", "p", "div", "li", "h1", "h2", "h3", "h4", "caption")
_STRIKES = ("s", "strike", "del")
_PARTS = ("table", "thead", "tbody", "tfoot", "tr", "td", "th")
_HIDDEN = re.compile(r"display\s*:\s*none", re.IGNORECASE).search
_RAISED = re.compile(r"vertical-align\s*:\s*super|\b(?:sup|footnote|fn)\b", re.IGNORECASE).search
_DEEPEST = 30  # tables within tables
_MOST_REMARKS = 50


@dataclass
class _Table:
    grid: Grid
    text: str | None = None  # of the cell that is open
    spans: tuple[int, int] = (1, 1)
    struck: bool = False
    in_row: bool = False
    row_is_hidden: bool = False
    row_is_struck: bool = False
    # By column: the last line that a cell from above covers.
    covered: dict[int, int] = field(default_factory=dict)

    def end_cell(self) -> None:
        if self.text is None:
            return
        text, grid, (columns, rows) = self.text.strip(), self.grid, self.spans
        self.text = None
        while self.covered.get(grid.column, 0) >= grid.line:
            grid.column += 1
        first = grid.column
        # A name or a date holds for every row that it covers. A figure counts once.
        holds = rows > 1 and not read_numbers([text]).reads(text)
        grid.add(text, rows=rows if holds else 1, struck=self.struck)
        grid.column += columns - 1
        if rows > 1:
            last = min(grid.column, limits.COLUMNS)
            self.covered.update(dict.fromkeys(range(first, last), grid.line + rows - 1))

    def end_row(self) -> None:
        self.end_cell()
        if self.in_row:
            self.grid.end_row(hidden=self.row_is_hidden)
        self.in_row = self.row_is_hidden = self.row_is_struck = False


class _Reader(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.book = Book()
        self.open: list[_Table] = []
        self.remarks = [""]  # the text outside any cell
        self.unseen: str | None = None  # the tag whose content is not shown
        self.unseen_depth = 0
        self.footnote: str | None = None  # its tag, while it is open
        self.after_a_tag = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        # Scripts' content never comes as tags, so these show that an end tag was left out.
        if tag in ("body", "tr", "td", "th") and self.unseen != "template":
            self.unseen = None
        if self.unseen:
            self.unseen_depth += tag == self.unseen
            return
        found = dict(attrs)
        style = found.get("style") or ""
        hidden = "hidden" in found or bool(_HIDDEN(style))
        struck = tag in _STRIKES or "line-through" in style
        if tag in _PARTS:
            self._start_part(tag, found, hidden, struck)
        elif tag in _NEVER_SHOWN or (hidden and self.open and tag not in _WITHOUT_AN_END):
            self.unseen, self.unseen_depth = tag, 1
        elif struck and self.open:
            self.open[-1].struck = True
        elif tag in _BREAKS:
            self._break()
        elif self.open and (text := self.open[-1].text) is not None:
            # Or a footnote's 1 would become a figure's last digit.
            is_a_link = (found.get("href") or "").startswith("#") and text.strip()
            if tag == "sup" or is_a_link or _RAISED(f"{style} {found.get('class')}"):
                self.footnote = tag
                self.handle_data(" [")
            self.after_a_tag = True

    def _start_part(
        self, tag: str, found: dict[str, str | None], hidden: bool, struck: bool
    ) -> None:
        if tag == "table":
            if len(self.open) == _DEEPEST:
                raise limits.TooLarge(_("The page has too many tables within tables."))
            self.open.append(_Table(self.book.new_grid(f"Table {len(self.book.sheets) + 1}")))
            self.open[-1].grid.sheet.hidden = hidden
        elif self.open and tag in ("td", "th"):
            table = self.open[-1]
            table.end_cell()
            table.text, table.in_row, table.struck = "", True, struck or table.row_is_struck
            table.spans = count(found.get("colspan")), count(found.get("rowspan"))
        elif self.open:
            table = self.open[-1]
            table.end_row()
            if tag == "tr":
                table.in_row, table.row_is_hidden, table.row_is_struck = True, hidden, struck
            else:
                table.covered.clear()

    def handle_endtag(self, tag: str) -> None:
        if self.unseen:
            self.unseen_depth -= tag == self.unseen
            self.unseen = self.unseen if self.unseen_depth else None
        elif tag == self.footnote:
            self.footnote = None
            self.handle_data("]")
        elif tag in _BREAKS:
            self._break()
        elif self.open and tag in ("td", "th"):
            self.open[-1].end_cell()
        elif self.open and tag in _PARTS:
            self.open[-1].end_row()
            if tag == "table":
                self.open.pop()

    def _break(self) -> None:
        if self.open and (table := self.open[-1]).text is not None:
            table.text = capped(table.text, "\n")
        elif self.remarks[-1].strip() and len(self.remarks) < _MOST_REMARKS:
            self.remarks.append("")

    def handle_data(self, data: str) -> None:
        if self.unseen:
            return
        data = re.sub(r"\s+", " ", data)
        if self.open and (table := self.open[-1]).text is not None:
            if self.after_a_tag and table.text[-1:].isdigit() and data[:1].isdigit():
                data = f"\n{data}"  # digits in a style of their own are not the same figure's
            table.text = capped(table.text, data)
            self.after_a_tag = False
        else:
            self.remarks[-1] = capped(self.remarks[-1], data)


def web_page_sheets(utf8: bytes) -> list[Sheet]:
    limits.check_bytes(len(utf8), limits.XLS_BYTES)
    reader = _Reader()
    try:
        for piece in codecs.iterdecode(in_chunks(utf8), "utf-8-sig"):
            reader.feed(piece)
            if len(reader.rawdata) > limits.LINE_BYTES:
                raise limits.TooLarge(_("The page has a tag, script or comment of over 1 MB."))
        reader.close()
    except (AssertionError, ValueError):  # how the parser gives up
        raise Refusal(
            _("The web page is damaged. Open it in a spreadsheet, and save it as .xlsx.")
        ) from None
    if reader.open and reader.open[-1].text is not None:
        raise Refusal(_("The web page ends in the middle of a cell. Download it again."))
    for table in reader.open:
        table.end_row()
    remarks = [" ".join(text.split())[:200] for text in reader.remarks if text.strip()]
    for sheet in reader.book.sheets:
        sheet.remarks = remarks
    return reader.book.sheets
