"""Currency signs and codes, and which currencies each can stand for."""

_DOLLARS = "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP UYU BRL"
_RUPEES = "INR PKR LKR NPR"
_CODES = (
    f"{_DOLLARS} {_RUPEES} EUR GBP JPY CNY KRW CHF SEK NOK DKK ISK PLN CZK HUF RON BGN RSD TRY "
    "RUB UAH KZT ZAR EGP NGN KES GHS MAD DZD TND AED SAR QAR OMR KWD BHD ILS IRR IDR MYR THB VND "
    "PHP BDT PEN"
)
_SIGNS = {
    "$": _DOLLARS,
    "dollar": _DOLLARS,
    "dollars": _DOLLARS,
    "us$": "USD",
    "$us": "USD",
    "us $": "USD",
    "$ us": "USD",
    "us dollars": "USD",
    "c$": "CAD",
    "ca$": "CAD",
    "a$": "AUD",
    "au$": "AUD",
    "nz$": "NZD",
    "s$": "SGD",
    "hk$": "HKD",
    "nt$": "TWD",
    "mx$": "MXN",
    "r$": "BRL",
    "€": "EUR",
    "euro": "EUR",
    "euros": "EUR",
    "£": "GBP",
    "¥": "JPY CNY",
    "cn¥": "CNY",
    "jp¥": "JPY",
    "円": "JPY",
    "yen": "JPY",
    "元": "CNY TWD",
    "rmb": "CNY",
    "yuan": "CNY",
    "₩": "KRW",
    "원": "KRW",
    "₹": "INR",
    "rs": _RUPEES,
    "₺": "TRY",
    "tl": "TRY",
    "₽": "RUB",
    "руб": "RUB",
    "₴": "UAH",
    "грн": "UAH",
    "zł": "PLN",
    "kč": "CZK",
    "kr": "SEK NOK DKK ISK",
    "fr": "CHF",
    "rp": "IDR",
    "rm": "MYR",
    "฿": "THB",
    "₫": "VND",
    "₱": "PHP",
    "₦": "NGN",
    "₪": "ILS",
    # A hundredth of a currency is not that currency.
    **dict.fromkeys(("¢", "cents", "usc", "us¢", "us ¢", "us cents"), "USc"),
    "pence": "pence",
}
CURRENCIES = {code.lower(): frozenset([code]) for code in _CODES.split()} | {
    sign: frozenset(codes.split()) for sign, codes in _SIGNS.items()
}


def currencies_of(mark: str) -> frozenset[str]:
    """The ISO codes that a sign or code can mean: none, if it is not a currency."""
    return CURRENCIES.get(mark.strip().rstrip(".").lower(), frozenset())
