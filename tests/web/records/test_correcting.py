"""A published price is put right by correcting what it rests on."""

from decimal import Decimal

import pytest

from portal.errors import Refusal
from portal.methodology import preset
from portal.models import Basis, Cause, Correction, Observation, Publication, Role, Workbook
from portal.operations.verification import verify_database
from portal.workflow.assessment import calculating, deciding, verdicts
from portal.workflow.publication import correcting
from portal.workflow.publication.recalculations import Changes
from portal.workflow.register.registering_contributors import Company, change_contributor
from portal.workflow.register.registering_products import change_methodology
from tests.builders import SIGNED, point
from tests.operations.builders import verify_pack
from tests.web.browser import pair, squeezed
from tests.web.desks import admin_page, panel, review_page, stats, twice

FIVE = [(price, "100") for price in ("800", "810", "820", "830", "845")]  # 821.00
WHY = {"cause": "clerical", "reason": "A figure was copied wrongly."}


@pytest.fixture
def sent(agency):
    agency.product()
    figures = panel(agency, *FIVE)
    agency.published = agency.week(figures)
    return list(figures)


def form_for(site, person):
    return site(person).get("/prices/HRC/on/2026-03-11").click("Propose a correction")


def fields_of(page, words):
    """The names of the fields in the part of the form whose heading has these words."""
    part = next(d for d in page.soup.select("details") if words in squeezed(d.summary.text))
    names = [field["name"] for field in part.select("[name]")]
    return {name.rpartition("-")[2].rstrip("_0123456789"): name for name in names}


def right_figures(page, words, price, volume):
    names = fields_of(page, words)
    given = {"price": price, "price_again": price, "volume": volume, "volume_again": volume}
    return {names[field]: value for field, value in given.items()}


def approve(site, agency, person):
    return twice(
        site(person).get(f"/records/corrections/{agency.all(Correction)[-1].id}"), "Approve"
    )


def test_an_input_is_corrected_recalculated_approved_and_verified(agency, site, sent, tmp_path):
    form = form_for(site, agency.admin)
    typed = right_figures(form, "Eskerby Steel", "854", "100")
    page = form.press("Show the new price", typed)
    assert (stats(page)["It would become"], agency.all(Correction)) == ("822.80", [])
    assert "This correction could reveal a submission" in page.text
    twice(page, "Propose", **WHY)
    seen = site(agency.assessor).get("/assessor/").click("Approve or reject it").text
    assert f"{agency.code(sent[4])}: 845.00 USD/short ton; 100 short tons is 854.00" in seen
    assert "Eskerby" not in seen
    assert len(agency.all(Publication)) == 1
    approve(site, agency, agency.assessor)

    _, new = agency.all(Publication)
    assert (new.price, new.status, new.basis) == (Decimal("822.80"), "corrected", "calculated")
    report = verify_database(agency.portal.database)
    assert (report.faults, report.recalculated, report.not_calculated) == ([], 2, 0)
    pack = tmp_path / "pack.json"
    pack.write_bytes(site(agency.assessor).get(f"/records/packs/{new.id}").response.data)
    assert (verify_pack(pack).faults, verify_pack(pack).recalculated) == ([], True)
    assert stats(review_page(site, agency, agency.published))["Final price, calculated"] == "822.80"
    assert len(agency.all(Workbook)) == 4
    assert agency.all(Observation)[4].price == 854
    told = agency.mails("receipt")[-1]
    assert (told.user_id, told.letter["paragraphs"][1]) == (sent[4].id, WHY["reason"])
    assert WHY["reason"] in site(sent[4]).get("/provider/history").text


def test_a_calculated_price_cannot_be_typed_over(agency, site, sent):
    typed = verdicts.Verdict(rationale="Too low.", price=Decimal(950))
    with pytest.raises(Refusal, match="This price was calculated"):
        agency.do(agency.admin, correcting.propose, 1, Cause.CLERICAL, typed)
    page = form_for(site, agency.admin).press("Propose", price="950", **WHY)
    assert "There are points left to calculate from" in page.text


def test_corrections_build_on_each_other(agency, site, sent):
    for words, field, price in [
        ("Aldgrove", "reverse", "826.25"),
        ("Brimwick", "withdraw", "831.67"),
        ("Aldgrove", "reverse", "823.75"),
    ]:
        form = form_for(site, agency.admin)
        form.press("Propose", {fields_of(form, words)[field]: True}, **WHY)
        approve(site, agency, agency.assessor)
        assert agency.all(Publication)[-1].price == Decimal(price)
    assert verify_database(agency.portal.database).recalculated == 4


def test_a_deal_that_was_overlooked_counts_only_if_it_arrived_in_time(agency, site, sent):
    window, sixth = agency.published, agency.provider("Farrowdale")
    deal = pair(window, "833", "100") | {"contributor_id": str(sixth.contributor_id)} | WHY
    form = form_for(site, agency.admin)
    late = form.press("Propose", deal, arrived_at="2026-03-10T00:00")
    assert "Data that came late is no ground" in late.text
    form.press("Propose", deal, arrived_at="2026-03-09T23:59")
    approve(site, agency, agency.assessor)
    assert agency.all(Publication)[-1].price == 823
    assert "833.00" in site(sixth).get("/provider/history").text
    assert "Farrowdale" not in form_for(site, agency.assessor).text


def test_an_input_needs_an_administrator_and_a_decision_an_assessor(agency, site, sent):
    peer, keeper = agency.person("Kim Peer", Role.ASSESSOR), agency.person("Bo", Role.ADMINISTRATOR)
    for proposer, second, field, said in [
        (agency.assessor, peer, "withdraw", "an administrator must approve"),
        (agency.admin, keeper, "reverse", "an assessor must approve"),
    ]:
        form = form_for(site, proposer)
        form.press("Propose", {fields_of(form, "800.00")[field]: True}, **WHY)
        correction = agency.all(Correction)[-1]
        with pytest.raises(Refusal, match=said):
            agency.do(second, correcting.rule_on, correction.id, True, "")
        agency.do(proposer, correcting.rule_on, correction.id, False, "Taken back.")
    assert len(agency.all(Publication)) == 1
    assert "800.00" in admin_page(site, agency, agency.published).rows("Every version")[-1]


def test_a_mistyped_correction_is_refused_with_its_cause(agency, site, sent):
    form = form_for(site, agency.admin)
    typed, names = right_figures(form, "Eskerby", "854", "100"), fields_of(form, "Eskerby")
    for more, said in [
        ({names["price_again"]: "845"}, "two entries of the price differ"),
        ({names["withdraw"]: True}, "not both"),
        ({"reason": "It was 854."}, "a figure that a contributor sent"),
        ({"reason": "Eskerby erred."}, "seems to name"),
        (right_figures(form, "Eskerby", "845", "100"), "the price that was published"),
    ]:
        assert said in form.press("Propose", typed | WHY | more).text
    assert agency.all(Correction) == []


def test_a_wrong_range_a_wrong_register_and_wrong_settings_can_be_put_right(agency):
    product = agency.product(methodology="ranged-average")
    signed, unsigned = agency.providers(2), agency.provider("Corvane", signed=None)
    window = agency.collect(
        dict(zip([*signed, unsigned], [("800",), ("811",), ("824",)], strict=True))
    )
    limits = {"range_low": 790, "range_high": 805}
    agency.do(agency.assessor, deciding.set_parameters, window.id, limits, "Around 800.")
    agency.do(agency.admin, calculating.run_initial, window.id)
    agency.release(window)
    agency.go(window.publishes_at)
    price = agency.correct(agency.all(Publication)[0], parameters={"range_high": Decimal(850)})
    assert price.price == Decimal("805.5")
    company = Company("Corvane Steel", "producer", [product.id], SIGNED)
    agency.do(agency.admin, change_contributor, unsigned.contributor_id, company)
    price = agency.correct(price, current_register=True)
    assert price.price == Decimal("811.67")
    whole = preset("ranged-average").changed({"round_to": 1})
    agency.do(agency.admin, change_methodology, product.id, whole, agency.now.date(), ".")
    assert agency.correct(price, methodology_id=2).price == 812
    assert verify_database(agency.portal.database).faults == []


def test_a_row_of_a_merged_point_is_corrected_alone(agency, site):
    agency.product()
    provider, window = agency.provider(), agency.window()
    agency.go(window.opens_at)
    rows = agency.submit(provider, window, point("800", "100"), point("820", "30")).points
    agency.week({})
    right = {rows[1].key: (Decimal(820), Decimal(300))}
    assert agency.correct(agency.all(Publication)[0], figures=right).price == 815


def test_with_no_point_left_the_corrected_price_is_set_by_judgement(agency):
    agency.product()
    provider = agency.provider()
    window = agency.to_review({provider: ("850", "100")})
    changes = Changes({agency.key(window, provider): None})
    agency.release(window)
    agency.go(window.publishes_at)
    propose = correcting.propose_recalculation
    with pytest.raises(Refusal, match="Give the price"):
        agency.do(
            agency.admin, propose, 1, Cause.CLERICAL, changes, verdicts.Verdict(rationale=".")
        )
    given = verdicts.Verdict(rationale="It was no deal.", price=Decimal(840))
    agency.do(agency.admin, propose, 1, Cause.CLERICAL, changes, given)
    agency.do(agency.assessor, correcting.rule_on, 1, True, "")
    assert [(p.price, p.basis) for p in agency.all(Publication)][-1] == (840, Basis.JUDGEMENT)
    assert verify_database(agency.portal.database).faults == []


def test_a_price_that_was_set_by_judgement_is_typed_or_recalculated(agency, site):
    agency.product()
    window = agency.collect(panel(agency, *FIVE[:2]))
    agency.judge(window, "850")
    agency.go(window.publishes_at)
    form_for(site, agency.admin).press("Propose", price="815", **WHY)
    approve(site, agency, agency.assessor)
    form_for(site, agency.admin).click("Recalculate it instead").press("Propose", **WHY)
    approve(site, agency, agency.assessor)
    assert [(p.price, p.basis) for p in agency.all(Publication)] == [
        (850, "judgement"),
        (815, "restated"),
        (805, "calculated"),
    ]


@pytest.mark.parametrize(("excluded", "typed", "price"), [(5, Decimal(950), 950), (4, None, 845)])
def test_a_correction_that_sets_sufficient_data_aside_takes_two_assessors(
    excluded, typed, price, agency, site, sent
):
    keys = [agency.key(agency.published, provider) for provider in sent]
    changes = Changes(decisions=dict.fromkeys(keys[:excluded], False))
    given = 1, Cause.CLERICAL, changes, verdicts.Verdict(rationale="None was at base.", price=typed)
    with pytest.raises(Refusal, match="takes two assessors"):
        agency.do(agency.admin, correcting.propose_recalculation, *given)
    agency.do(agency.assessor, correcting.propose_recalculation, *given)
    with pytest.raises(Refusal, match="a second assessor must approve it"):
        agency.do(agency.admin, correcting.rule_on, 1, True, "")
    agency.do(agency.person("Bo Judge", Role.ASSESSOR), correcting.rule_on, 1, True, "")
    assert agency.all(Publication)[-1].price == price
    assert "declared the data insufficient" in site(agency.admin).get("/prices/HRC").text
    assert verify_database(agency.portal.database).faults == []


def test_a_correction_s_time_is_on_its_market_s_clock(agency, site, sent):
    form = form_for(site, agency.admin)
    listed = form.press("Propose", right_figures(form, "Eskerby Steel", "854", "100"), **WHY)
    proposed_at = agency.window().when(agency.now)
    for page in (listed, listed.click("Decide")):
        assert proposed_at in page.text
        assert "UTC" not in page.text
