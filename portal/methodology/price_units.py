"""How the unit of a price is written."""

CENTS, INDEX, RATE = "USc", "index", "%"  # in place of a currency
NO_CURRENCY = "XXX"  # as in ISO 4217: the figure is a quantity
_COUNTABLE = ("ton", "tonne", "pound", "barrel", "bushel", "gallon", "ounce", "kilogram")


def plural(unit: str) -> str:
    return f"{unit}s" if unit.endswith(_COUNTABLE) else unit


def price_unit(currency: str, unit: str) -> str:
    if currency == NO_CURRENCY:
        return plural(unit)
    if currency in (RATE, INDEX):
        return "%" if currency == RATE else "points"
    return f"{'¢' if currency == CENTS else currency}/{unit}"


def whole_currency(currency: str) -> str:
    return "USD" if currency == CENTS else currency
