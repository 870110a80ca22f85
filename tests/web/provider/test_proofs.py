"""What a contributor is told of its own points, and the proof that it was counted."""

import json
from hashlib import sha256

import pytest

from portal.models import Submission
from tests.builders import point
from tests.web.api.builders import Program, token_for
from tests.web.desks import opened


def week_of(agency, volumes, prices=None, **settings):
    agency.product(**settings)
    providers = agency.providers(len(volumes))
    prices = prices or [800 + 3 * n for n in range(len(volumes))]
    figures = zip(map(str, prices), map(str, volumes), strict=True)
    agency.week(dict(zip(providers, figures, strict=True)))
    return providers


def history_of(site, provider):
    return site(provider).get("/provider/history").text


@pytest.mark.parametrize(
    ("volumes", "first", "last"),
    [
        ([100, 110, 120, 130, 140, 150], "weight 13.3%", "weight 20%"),
        ([100, 200, 300, 400, 500], "weight 20%", "weight 20%"),
        # Too few: a weight would give their number, and with the price, their figures.
        ([100, 200, 300], "weight withheld", "weight withheld"),
        # The published total, less what a weight gives, is the capped company's volume.
        ([100, 100, 100, 100, 100, 100, 900], "weight withheld", "weight 20%"),
        ([100, 100, 100, 100, 100, 800, 900], "weight 12%", "weight 20%"),
        # Four are capped, so the first one's weight would give the second one's volume.
        ([100, 130, 900, 900, 900, 900], "weight withheld", "weight 20%"),
    ],
)
def test_a_weight_is_shown_unless_it_gives_away_another_s_figures(
    agency, site, volumes, first, last
):
    providers = week_of(agency, volumes)
    assert f"Included {first}" in history_of(site, providers[0])
    assert f"Included {last}" in history_of(site, providers[-1])


def test_each_point_is_told_of_only_once_the_price_is_published(agency, site):
    agency.product()
    providers = agency.providers(6)
    window = opened(agency)
    replaced = agency.submit(providers[0], window, point("790", "100"))
    prices = ("800", "801", "802", "803", "804", "900")
    agency.to_review({each: (price, "100") for each, price in zip(providers, prices, strict=True)})
    agency.release(window)
    stands, *_, outlier = agency.all(Submission, Submission.id > replaced.id)

    def proof(provider, submission):
        return site(provider).get(f"/provider/receipts/{submission.receipt}/proof.json")

    assert "Included" not in history_of(site, providers[0])
    assert proof(providers[0], stands).status == 404
    agency.go(window.publishes_at)
    assert history_of(site, providers[0]).count("Included weight 20%") == 1
    assert "900.00 USD/short ton; 100 short tons Left out" in history_of(site, providers[-1])
    asked = [(providers[0], stands), (providers[-1], outlier), (providers[0], replaced)]
    assert [proof(*each).status for each in [*asked, (providers[1], stands)]] == [
        200,
        200,
        404,
        404,
    ]


def test_rows_that_were_merged_share_one_weight(agency, site):
    agency.product(several_rows=True)
    providers = agency.providers(6)
    agency.submit(providers[0], opened(agency), point("800", "40"), point("802", "60"))
    agency.week(dict.fromkeys(providers[1:], ("803", "100")))
    assert history_of(site, providers[0]).count("weight 16.7%, as one with your other points") == 2


def test_a_price_that_a_person_set_gives_no_weights(agency, site):
    agency.product()
    provider = agency.provider()
    window = agency.collect({provider: ("800", "100")})
    agency.judge(window, "810")
    agency.go(window.publishes_at)
    said = history_of(site, provider)
    assert ("was not calculated from the points" in said, "Included" in said) == (True, False)


@pytest.mark.parametrize("count", [2, 7])
def test_a_proof_leads_to_the_root_and_has_nothing_of_the_others(agency, site, count):
    first, *others = week_of(agency, [137 + 10 * n for n in range(count)])
    program = Program(site.app, token_for(agency, first))
    own, *theirs = agency.all(Submission)
    proof = program.read(f"/submissions/{own.receipt}/proof")
    price = program.read("/products/HRC/prices/2026-03-11/signed")["price"]
    assert program.read(f"/submissions/{own.receipt}/signed")["receipt"] == proof["receipt"]
    assert program.get(f"/submissions/{theirs[0].receipt}/proof").status_code == 404

    # As the manual describes it.
    [sent], [path] = proof["receipt"]["points"], proof["paths"]
    spelled = json.dumps(sent, sort_keys=True, separators=(",", ":")).encode()
    node = sha256(b"\0" + bytes.fromhex(path["salt"]) + spelled).digest()
    for height, other in enumerate(map(bytes.fromhex, path["hashes"])):
        pair = other + node if path["index"] >> height & 1 else node + other
        node = sha256(b"\1" + pair).digest()
    assert node.hex() == price["inputs_root"]

    # The same shape however many there are, and no empty branch that can be told from a full one.
    assert len(set(path["hashes"])) == 24
    other = Program(site.app, token_for(agency, others[0]))
    [beside] = other.read(f"/submissions/{theirs[0].receipt}/proof")["paths"]
    assert (beside["salt"] != path["salt"], beside["hashes"][0] != path["hashes"][0]) == (
        True,
        True,
    )
    text = json.dumps(proof)
    hidden = [*(agency.code(each) for each in (first, *others)), '"147"', '"803"', "Brimwick"]
    assert [each for each in [*hidden, theirs[0].receipt] if each in text] == []
