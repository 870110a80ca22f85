from decimal import Decimal

import pytest
from babel.numbers import format_decimal
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.errors import Refusal
from portal.intake.values.typed import format_typed, parse_typed


@pytest.mark.parametrize(
    ("text", "locale", "expected"),
    [
        ("1,050.50", "en_US", "1050.50"),
        ("1,050", "en_US", "1050"),
        (" $850 ", "en_US", "850"),
        ("USD 850", "en_US", "850"),
        ("850 usd", "en_US", "850"),
        ("$.50", "en_US", "0.5"),
        ("1 050.5", "en_US", "1050.5"),
        ("850.", "en_US", "850"),
        ("0.01", "en_US", "0.01"),
        ("850.5000", "en_US", "850.5"),
        ("８５０．５", "ja_JP", "850.5"),
        ("1.050,50", "de_DE", "1050.50"),
        ("1.050", "de_DE", "1050"),
        ("1\u202f050,5", "fr_FR", "1050.5"),
        ("1’050.50", "de_CH", "1050.50"),
        ("1,05,000", "en_IN", "105000"),
        ("999,999,999.99", "en_US", "999999999.99"),
    ],
)
def test_a_number_is_read_as_its_typist_meant_it(text, locale, expected):
    assert parse_typed(text, locale=locale, places=2, currency="USD") == Decimal(expected)


@pytest.mark.parametrize(
    ("text", "locale", "words"),
    [
        ("", "en_US", "Enter a number"),
        *[
            (text, "en_US", "one number")
            for text in ("NaN", "sNaN", "Infinity", "1e9", "1_050", "850-860", "10²", "5k", "--5")
        ],
        ("850/cwt", "en_US", "one number"),
        ("10,50", "en_US", "point for decimals"),
        ("0,850", "en_US", "point for decimals"),
        ("850 50", "en_US", "groups of three"),
        ("10.50", "de_DE", "comma for decimals"),
        ("0", "en_US", "above zero"),
        ("-850", "en_US", "above zero"),
        ("850.123", "en_US", "at most 2"),
        ("1.050", "en_US", "at most 2"),
        ("1000000000", "en_US", "too large"),
        ("€850", "en_US", "in USD, not in €"),
        ("850 CAD", "en_US", "in USD, not in CAD"),
        ("850", "xx_YY", "not a known locale"),
    ],
)
def test_a_doubtful_number_gets_a_message(text, locale, words):
    with pytest.raises(Refusal, match=words):
        parse_typed(text, locale=locale, places=2, currency="USD")


@pytest.mark.parametrize(("text", "expected"), [("−$5", "-5"), ("$-5", "-5"), ("-0", "0")])
def test_a_signed_field_takes_zero_and_negatives(text, expected):
    assert str(parse_typed(text, locale="en_US", places=2, signed=True)) == expected


def test_formatting_pads_but_never_rounds():
    assert format_typed(Decimal("1050.5"), locale="de_DE", places=2) == "1.050,50"
    assert format_typed(Decimal("-1050.12345"), locale="en_US", places=2) == "-1,050.12345"
    assert format_typed(Decimal("1E+3"), locale="en_US") == "1,000"


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.decimals("-999999999", "999999999", places=4),
    st.sampled_from(["en_US", "de_DE", "fr_FR", "en_IN", "pt_BR", "tr_TR", "zh_CN"]),
)
def test_what_is_shown_agrees_with_babel_and_can_be_typed_back(value, locale):
    shown = format_typed(value, locale=locale)
    assert shown == format_decimal(value + 0, locale=locale, decimal_quantization=False)
    assert parse_typed(shown, locale=locale, places=4, signed=True) == value
