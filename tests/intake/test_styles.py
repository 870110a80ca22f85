"""The same rows, written as many programs and people would, read back the same."""

import csv
import io
from datetime import date
from decimal import Decimal

from babel.dates import format_date
from babel.numbers import format_decimal
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.intake.questions import Ambiguous
from tests.intake.builders import read, values, xls, xlsx

DEAL = st.tuples(
    st.dates(date(2001, 1, 1), date(2060, 12, 31)),
    st.sampled_from(["A", "Müller & Söhne", "Smith, Jones; Co", 'The "Mill"', "007", "NA"]),
    st.decimals("0.01", "20000", places=2),
    st.integers(1, 2_000_000).map(Decimal),
)
HEADERS = st.sampled_from(
    [
        ("date", "contributor", "price", "volume"),
        ("TRADE DATE", "Company", "Unit Price", "Qty"),
        ("Datum", "Firma", "Preis", "Menge (t)"),
    ]
)
DATES = {
    "yyyy-MM-dd": None,
    "yyyyMMdd": None,
    "d-MMM-yy": None,
    "EEEE, MMMM d, yyyy": None,
    "dd.MM.yyyy": "dmy",
    "d/M/yyyy": "dmy",
    "MM/dd/yyyy '09:30'": "mdy",
    "M/d/yy": "mdy",
}
DECIMALS = {"en_US": "point", "en_IN": "point", "de_DE": "comma", "fr_FR": "comma"}


@st.composite
def layouts(draw):
    """A function that puts rows under headers, in any column order, among titles and notes."""
    headers, order = draw(HEADERS), draw(st.permutations(range(4)))
    above = draw(st.sampled_from([[], [["Deal report"], ["Prepared by", "Sales"], []]]))
    below = draw(st.sampled_from([[], [[], ["Note: all prices are ex works"]]]))
    gap, total, margin = draw(st.booleans()), draw(st.booleans()), [""] * draw(st.integers(0, 1))

    def lay_out(rows):
        rows = [headers, *rows, *([("Total", "", "", "9,999")] if total else [])]
        rows = [margin + [row[index] for index in order] for row in rows]
        return above + rows[:2] + [[]] * gap + rows[2:] + below

    return lay_out


def read_answering(data, **truth):
    """Answer only what is asked, so that a wrong guess cannot hide behind an option."""
    answers = {}
    while True:
        try:
            return read(data, **answers)
        except Ambiguous as question:
            if question.option in answers:
                raise
            answers[question.option] = truth[question.option]


@settings(derandomize=True, max_examples=400, deadline=None)
@given(
    deals=st.lists(DEAL, min_size=1, max_size=6),
    lay_out=layouts(),
    dates=st.sampled_from(list(DATES)),
    locale=st.sampled_from(list(DECIMALS)),
    money=st.sampled_from(["{}", "${}", "{} €", "USD {}"]),
    grouped=st.booleans(),
    delimiter=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
)
def test_text_in_any_style_gives_the_same_values(
    deals, lay_out, dates, locale, money, grouped, delimiter, quoting, ending, encoding
):
    def number(value, decimals):
        text = format_decimal(value, ("#,##0" if grouped else "0") + decimals, locale=locale)
        return text.replace("\u202f", "\u00a0")

    rows = [
        (format_date(day, dates, "en"), name, money.format(number(price, ".00")), number(size, ""))
        for day, name, price, size in deals
    ]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending)
    writer.writerows(lay_out(rows))
    data = text.getvalue().encode(encoding)
    assert values(read_answering(data, date_order=DATES[dates], decimal=DECIMALS[locale])) == deals


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(DEAL, min_size=1, max_size=6), layouts(), st.sampled_from([xlsx, xls]))
def test_a_workbook_in_any_layout_gives_the_same_values(deals, lay_out, write):
    rows = [(day, name, float(price) * 3 / 3, int(size)) for day, name, price, size in deals]
    assert values(read(write({"Cover": [["Read me"]], "Deals": lay_out(rows)}))) == deals
