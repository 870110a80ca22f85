"""The formula for a price in another unit or currency."""

import re
from decimal import Decimal

from portal.errors import Refusal
from portal.methodology.derived import conversion
from portal.methodology.price_units import CENTS, whole_currency
from portal.models import Product
from portal.workflow.register.trade_units import currency_from, unit_from


def _check_rate(rate: str) -> None:
    is_a_number = re.fullmatch(r"[0-9]+(\.[0-9]+)?", rate)
    if not (Decimal(rate) if is_a_number else re.fullmatch(r"[A-Z]\w*", rate)):
        raise Refusal("Give a reference figure’s code, or a rate above zero such as 0.92.", "rate")


def formula_for(base: Product, currency: str, unit: str, rate: str) -> str:
    """Exchange rates are quoted for dollars, so cents are converted apart from `rate`."""
    currency = currency_from(currency)
    if bool(rate) == (whole_currency(base.currency) == whole_currency(currency)):
        cents = " Cents and dollars are one currency." if CENTS in (base.currency, currency) else ""
        raise Refusal(
            f"{base.code} is in {base.price_unit}. Give a rate if, and only if, the currency "
            f"changes.{cents}",
            "rate",
        )
    if rate:
        _check_rate(rate)
    unit = base.unit if unit.strip() == base.unit else unit_from(unit, currency)
    formula = conversion(base.code, base.unit, unit, rate)
    if (base.currency == CENTS) == (currency == CENTS):
        return formula
    return f"{formula} * 100" if currency == CENTS else f"{formula} / 100"
