"""CSV files, against the standard library's."""

import csv
import io
from datetime import UTC, datetime
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from exports.text import csv_pieces

TEXT = st.text('a é,"\r\n=@-', max_size=4)
CELLS = [TEXT, st.integers(), st.one_of(TEXT, st.none(), st.integers(), st.booleans())]
TABLES = st.one_of(
    st.lists(st.sampled_from(CELLS), max_size=3).flatmap(lambda kinds: st.lists(st.tuples(*kinds))),
    st.lists(st.lists(CELLS[2], max_size=3)),
)


def guarded(cell):
    risky = isinstance(cell, str) and cell.lstrip(" ")[:1] in set("=@-\r\n")
    return f"'{cell}" if risky else cell


@settings(max_examples=300, derandomize=True, database=None, deadline=None)
@given(TABLES.filter(bool))
def test_a_table_is_written_as_csv_would_write_it(table):
    expected = io.StringIO()
    csv.writer(expected).writerows(map(guarded, row) for row in table)
    assert "".join(csv_pieces(table[0], table[1:])) == expected.getvalue()


def test_figures_and_times_are_written_in_full_in_every_piece():
    row = (Decimal("-1E+3"), datetime(2026, 3, 4, 5, 6, tzinfo=UTC))
    written = "".join(csv_pieces(["price", "at"], [row] * 1200))
    assert written == "price,at\r\n" + "-1000,2026-03-04T05:06:00+00:00\r\n" * 1200
