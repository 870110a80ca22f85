from fractions import Fraction

import pytest

from portal.errors import Refusal
from portal.methodology.formula import parsed
from portal.models import Product
from portal.workflow.publication.derived.converting import formula_for

FECR = Product(code="FECR", currency="USc", unit="lb")
HRC = Product(code="HRC", currency="USD", unit="short ton")


@pytest.mark.parametrize(
    ("base", "currency", "unit", "rate", "right"),
    [
        (FECR, "usd", "short tons", "", 3000),
        (FECR, "USc", "cwt", "", 15_000),
        (FECR, "EUR", "short ton", "0.9", 2700),
        (HRC, "¢", "lb", "", 40),
    ],
)
def test_cents_and_dollars_convert_with_no_rate(base, currency, unit, rate, right):
    prices = {"FECR": Fraction(150), "HRC": Fraction(800)}
    assert parsed(formula_for(base, currency, unit, rate)).value(prices) == right


@pytest.mark.parametrize(
    ("currency", "rate"), [("USD", "100"), *(("EUR", r) for r in ("", "0", "-0.9", "0,9"))]
)
def test_a_rate_that_cannot_be_right_is_refused(currency, rate):
    with pytest.raises(Refusal) as refused:
        formula_for(FECR, currency, "tonne", rate)
    assert refused.value.field == "rate"
