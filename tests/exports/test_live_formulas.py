from decimal import Decimal
from math import copysign, floor

import pytest

from exports.live_formulas import Rounding, rounded


def naive_round(value, places):
    return copysign(floor(abs(value) * 10**places + 0.5), value) / 10**places


@pytest.mark.parametrize("cents", [1, 100, 80_000, -80_100, 123_456_700])
def test_a_half_rounds_away_from_zero_even_where_floats_fall_short_of_it(cents):
    # LibreOffice forgives such errors itself. Other spreadsheets need not, so use bare floats.
    for low in range(cents, cents + 50):
        prices = [Decimal(low) / 100, Decimal(low + 1) / 100]
        formula = rounded("({}+{})/2".format(*prices), Rounding(Decimal("0.01")), prices)
        assert eval(formula, {"ROUND": naive_round}) == float(max(prices, key=abs))
