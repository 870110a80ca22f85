from decimal import Decimal

import pytest

from portal.methodology import preset_names
from tests.operations.builders import cpcp
from tests.web.desks import admin_page, opened, publish, review_page, send_rows


def row(price, volume=None, **more):
    return {"price": price, "volume": volume, **more}


# Each contributor's rows, and the price.
CASES = {
    # Five or fewer weigh equally: 2,440 / 3.
    "capped-vwap": ([[row("800", "100")], [row("810", "200")], [row("830", "300")]], "813.33"),
    # The range is 600 to 700.
    "ranged-average": ([[row("640")], [row("655", type="opinion")], [row("720")]], "647.50"),
    # Deals 3,610. Bids 3,585 and offers 3,645 give 3,615.
    "bid-offer-blend": (
        [
            [row("3600"), row("3620")],
            [row("3580", type="bid"), row("3640", type="offer")],
            [row("3590", type="bid"), row("3650", type="offer")],
        ],
        "3612.50",
    ),
    # 120 is out of range. The first two are held to 40%: 40 + 0.4 × 101 + 0.2 × 102.
    "two-stage-vwap": (
        [
            [row("100", "1500"), row("120", "1000")],
            [row("100", "1000"), row("102", "4000", type="bid")],
            [row("102", "500")],
        ],
        "100.80",
    ),
    # Weights of 1,000, 200 and 100: 131,000 / 1,300.
    "tiered-vwap": (
        [
            [row("100", "1000")],
            [row("110", "1000", type="matched")],
            [row("90", "2000", type="bid")],
        ],
        "100.77",
    ),
    # Deals 103 and survey 100.0667 give 101.533, to the nearest 0.05.
    "deal-survey-blend": (
        [
            [row("100", "1000")],
            [row("104", "3000")],
            [row("98", type="bid"), row("101", type="offer"), row("101.20", type="opinion")],
        ],
        "101.55",
    ),
    # The deals outrank the opinion: 500 and 515.
    "survey": ([[row("500")], [row("510", high="520")], [row("600", type="opinion")]], "507.50"),
    "assessed-range": ([[row("500")], [row("520")], [row("560", type="offer")]], "510.00"),
    # The trade lies between the best bid and the best offer.
    "market-on-close": (
        [
            [row("100", type="bid")],
            [row("103", type="offer")],
            [row("102")],
        ],
        "102.00",
    ),
    # One goes from each end: -0.436 / 5.
    "trimmed-mean": (
        [[row(rate)] for rate in ("-0.12", "-0.1", "-0.095", "-0.09", "-0.08", "-0.071", "0.05")],
        "-0.087",
    ),
}
DAILY = ("market-on-close", "trimmed-mean")


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_goes_from_its_form_to_a_verified_publication(name, agency, site, tmp_path):
    answers, expected = CASES[name]
    agency.product("HRC", name, "singapore-daily" if name in DAILY else "us-weekly")
    providers, window = agency.providers(len(answers)), opened(agency)
    if name == "ranged-average":
        form = site(agency.assessor).get("/assessor/").click("Set the range")
        form.press("Save", range_low="600", range_high="700", reason="Around the last price.")
    for provider, rows in zip(providers, answers, strict=True):
        assert "This is what we understood" in send_rows(site, provider, window, *rows).text
    agency.go(window.closes_at)
    admin_page(site, agency, window).press("Run the initial calculation")
    assert "You have approved" in review_page(site, agency, window).press("Approve").text
    publication = publish(site, agency, window)

    assert publication.price == Decimal(expected)
    ends = (500, 520) if name == "assessed-range" else (None, None)
    assert (publication.low, publication.high) == ends
    judged = name in ("survey", "assessed-range", "market-on-close")
    shown = site(providers[0]).get("/prices/").text
    assert expected in shown.replace(",", "")
    assert ("Set by judgement" in shown) == judged

    whole = cpcp("verify", "--data-dir", agency.portal.config.data_dir)
    assert whole.exit_code == 0, whole.output
    assert ("checked by hash: 1." if judged else "Prices recalculated: 1.") in whole.stdout
    pack = tmp_path / "pack.zip"
    pack.write_bytes(admin_page(site, agency, window).click("Audit pack").response.data)
    alone = cpcp("verify", pack)
    assert alone.exit_code == 0, alone.output
    assert expected.rstrip("0").rstrip(".") in alone.stdout
