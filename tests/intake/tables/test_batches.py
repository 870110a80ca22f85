"""A long file is read a batch of rows at a time, and most batches get only a glance."""

from datetime import date
from random import Random

import pytest

from tests.intake.builders import TOP, read

PASSED_OVER = ["", ",,,", TOP.strip()]
FAULTY = [
    "2026-03-16,A,1,050",
    "2026-03-16,A,1,850.50,100",
    "2026-03-16,A,850.50",
    "soon,A,850.50,100",
    ",A,850.50,100",
]


@pytest.mark.parametrize("seed", range(10))
def test_an_odd_row_is_found_wherever_it_falls_among_plain_ones(seed):
    chance = Random(seed)
    odd_lines = {chance.choice([500, 501, 1000, 1001]), *chance.sample(range(3, 2400), 3)}
    text, deals, faulty = TOP, {}, []
    for line in range(2, 2500):
        if line in odd_lines:
            row = chance.choice(PASSED_OVER + FAULTY)
            faulty += [line] if row in FAULTY else []
        else:
            deals[line] = date(2026, 3, 16), f"C{line % 7}", 1000 + line, chance.randint(1, 99)
            row = ",".join(map(str, deals[line]))
        text += f"{row}\n"
    table = read(text)
    assert [problem.line for problem in table.problems] == faulty
    assert {row.line: tuple(row.values.values()) for row in table.rows} == deals
