"""Opening a workbook once for many readings, such as one for each of its columns."""

from collections.abc import Callable, Iterator, Sequence

from portal.intake.cells import Line, Sheet
from portal.intake.formats.encoding import Text
from portal.intake.formats.kinds import sheets_of

Opener = Callable[[bytes, str, str | None, Sequence[str]], tuple[list[Sheet], Text | None]]
_MOST_CELLS = 500_000


class OneOpening:
    """An opener for one file. A sheet's rows are kept once they have been read to their end."""

    def __init__(self) -> None:
        self.found: tuple[list[Sheet], Text | None] | None = None
        self.room = _MOST_CELLS

    def __call__(
        self, data: bytes, name: str, encoding: str | None, expected: Sequence[str]
    ) -> tuple[list[Sheet], Text | None]:
        if self.found is None:
            self.found = sheets_of(data, name, encoding, expected)
            for sheet in self.found[0]:
                sheet.rows = self._remembering(sheet.rows)
        return self.found

    def _remembering(self, read: Callable[[], Iterator[Line]]) -> Callable[[], Iterator[Line]]:
        whole: list[Line] = []

        def rows() -> Iterator[Line]:
            if whole:
                yield from ((line, list(row)) for line, row in whole)  # the reader pads them
                return
            kept = []
            cells = 0
            for line, row in read():
                cells += len(row) + 1
                if cells <= self.room:
                    kept.append((line, list(row)))
                yield line, row
            if cells <= self.room:
                whole[:] = kept
                self.room -= cells

        return rows
