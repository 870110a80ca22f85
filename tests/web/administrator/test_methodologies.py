"""Changing a product's rules in the browser, and the optional steps at work."""

from decimal import Decimal

import pytest

from portal.methodology import preset, preset_names
from portal.models import Calculation, MethodologyVersion, Role
from tests.builders import point
from tests.operations.builders import cpcp
from tests.web.desks import (
    admin_page,
    opened,
    panel,
    publish,
    review_page,
    send,
    send_rows,
    stats,
)

OWN = """
name = "house"
title = "Our plain mean"
steps = ["range", "plain_mean"]
[settings]
range = 0.5
"""
# Capped at 20%: 160 + 0.8 × 830. With no cap: (4,000 + 4,150) / 10.
SIX = [("800", "500"), *((price, "100") for price in ("810", "820", "830", "840", "850"))]


def editor(site, agency):
    page = site(agency.admin).get("/admin/products").click("Hot-rolled coil")
    return page.click("Add a version")


def change(site, agency, **fields):
    page = editor(site, agency).press("Save the new version", fields, reason="After review.")
    assert "The new version is saved" in page.text, page.text
    return page


def review(site, agency):
    return review_page(site, agency, agency.to_review({}))


def verified(agency):
    return cpcp("verify", "--data-dir", agency.portal.config.data_dir).exit_code == 0


def test_each_preset_passes_through_the_editor_unchanged(agency, site):
    agency.product()
    form = editor(site, agency)
    for name in preset_names():
        form.press("Load", preset=name).press("Save the new version", reason="Another method.")
        assert agency.all(MethodologyVersion)[-1].definition == preset(name).definition()


def test_a_new_version_governs_only_windows_that_open_from_its_date(agency, site):
    agency.product()
    figures, window = panel(agency, *SIX), opened(agency)
    early = editor(site, agency).press("Save", cap="1", starts_on="2026-03-06", reason="No cap.")
    assert "can start on 7 Mar 2026 at the earliest" in early.text
    assert early.value("cap") == "1"
    change(site, agency, cap="1", starts_on="2026-03-14")
    for expected in (824, 824, 815):
        window = agency.week(figures)
        assert agency.all(Calculation, Calculation.window_id == window.id)[-1].price == expected
    assert verified(agency)
    page = site(next(iter(figures))).get("/prices/").click("Hot-rolled").click("Methodology")
    assert "In force Version 2, for windows that open from 14 Mar 2026" in page.text
    assert "20%" not in page.text
    assert "20%" in page.click("Version 1").text


def test_faults_in_settings_and_in_toml_name_their_key(agency, site):
    agency.product()
    form = editor(site, agency)
    for fields, said in [
        ({"range": "5"}, "Write a percentage from 0% up to 100%"),
        ({"sign_offs": "4"}, "sign_offs must be 3 or less"),
        ({"types": []}, "types needs at least one value"),
        ({"use_specification": True, "limits": "fe, 60"}, "limits needs figure, min, max in row 1"),
        ({"min_lot": "50"}, "no effect unless you tick “Use specification”"),
        ({"toml": OWN.replace("range =", "rnage =")}, "no setting “rnage”. Did you mean range?"),
        ({"toml": OWN.replace("plain_mean", "mean")}, "no step “mean”"),
        ({"toml": OWN.replace("0.5", '"wide"')}, "The setting range must be a plain number"),
        ({"toml": "name = "}, "TOML"),
    ]:
        page = form.press("Save the new version", fields, reason="A try.")
        assert (page.status, said in page.text) == (422, True), page.text[:400]
    assert len(agency.all(MethodologyVersion)) == 1


def test_a_methodology_of_ones_own_sets_the_form_and_the_price(agency, site):
    agency.product()
    assert "Our plain mean" in change(site, agency, toml=OWN).click("Version 2").text
    providers, window = agency.providers(2), opened(agency)
    for provider, price in zip(providers, ("600", "900"), strict=True):
        assert "Volume" not in site(provider).get("/provider/").text
        send(site, provider, window, price)
    assert stats(review(site, agency))["Price as it stands"] == "750.00"


def test_points_outside_the_specification_are_kept_but_not_counted(agency, site):
    agency.product(methodology="tiered-vwap")
    limits = {"min_lot": "50", "time_stamp": "17:30", "limits": "fe, 60, 63.5\r\nsilica, , 6"}
    change(site, agency, use_specification=True, **limits)
    provider, window = agency.provider(), opened(agency)
    rows = [
        {"price": "100", "volume": "50", "figure_fe": "63.5", "time": "17:30"},
        {"price": "90", "volume": "49"},
        {"price": "91", "volume": "50", "figure_silica": "6.1"},
        {"price": "92", "volume": "50", "time": "17:31"},
        {"price": "93", "volume": "50", "marks": ["related_party"]},
    ]
    send_rows(site, provider, window, *rows)
    page = review(site, agency)
    assert (stats(page)["Price as it stands"], stats(page)["Points in"]) == ("100.00", "1 of 5")
    for flag in ("Small lot", "Off specification", "Too late", "Related parties"):
        assert flag in page.text


def test_prices_are_normalised_by_the_tables_in_force_on_their_day(agency, site):
    agency.product(methodology="tiered-vwap")
    change(
        site,
        agency,
        use_normalisation=True,
        differentials="2026-01-01, fe, 62, 60, 63.5, 2\r\n2026-03-05, fe, 62, 60, 63.5, 3",
        adjustments="2026-01-01, delivery, FOB, 10",
        floating_as_premium=True,
    )
    provider, window = agency.provider(), opened(agency)
    assert (
        "outside the dates covered" in send(site, provider, window, "9", "1", day="2026-03-08").text
    )
    rows = [
        {"price": "98", "volume": "100", "figure_fe": "61", "day": "2026-03-04"},  # 100
        {"price": "98", "volume": "100", "figure_fe": "61", "day": "2026-03-05"},  # 101
        {"price": "92", "volume": "100", "term_delivery": "FOB"},  # 102
        {"price": "-2", "volume": "1000", "type": "floating", "day": "2026-03-03"},
    ]
    send_rows(site, provider, window, *rows)
    page = review(site, agency)
    assert "Submitted as 92; 102 USD/short ton at the base" in page.text
    assert stats(page)["Price as it stands"] == "101.00"
    # The floating price becomes 105, and a tenth of its volume counts.
    form = page.click("Settings for this period")
    form.press("Save", forwards="2026-03-03, 107", reason="The day's settlement.").press("Approve")
    assert publish(site, agency, window).price == 102
    assert verified(agency)


def test_a_deal_that_both_sides_report_counts_once_unless_the_assessor_says_otherwise(agency, site):
    agency.product(methodology="tiered-vwap")
    change(site, agency, use_duplicates=True)
    providers, window = agency.providers(3), opened(agency)
    for provider, price in zip(providers, ("100", "100", "106"), strict=True):
        send(site, provider, window, price, "100", day="2026-03-04", time="10:15")
    page = review(site, agency)
    assert stats(page)["Price as it stands"] == "103.00"
    page = page.click("Re-include").press("Re-include", reason="Two cargoes.")
    assert stats(page)["Price as it stands"] == "102.00"


def test_a_concentrated_market_needs_a_supervisors_note_and_may_borrow(agency, site):
    agency.product()
    change(site, agency, use_concentration=True)
    figures = panel(agency, ("800", "100"), ("810", "100"), ("820", "100"))
    supervisor = agency.person("Kim Second", Role.ASSESSOR)
    agency.week(figures)
    window = agency.to_review({next(iter(figures)): ("830", "100")})
    page = review_page(site, agency, window)
    assert "supplies 100% of the points" in page.text
    form = page.click("Settings for this period")
    form.press("Save", use_previous_points=True, reason="One source.").press("Approve")
    form = review_page(site, agency, window, supervisor).click("Sign off")
    assert "The final price is 820.00 USD/short ton" in form.text
    assert "Give the reason" in form.press("Sign it off").text
    form.press("Sign it off", reason="Last week's points are still fair.")
    assert publish(site, agency, window).price == 820
    assert verified(agency)


def test_a_contributor_on_probation_counts_once_it_is_approved(agency, site):
    agency.product()
    change(site, agency, use_probation=True)
    old, new = agency.provider(), agency.provider("Brimwick", on_probation=True)
    window = agency.to_review({old: ("800", "100"), new: ("820", "100")})
    page = review_page(site, agency, window)
    assert ("On probation" in page.text, stats(page)["Price as it stands"]) == (True, "800.00")
    edit = site(agency.admin).get(f"/admin/contributors/{new.contributor_id}/edit")
    edit.press("Save", on_probation=False)
    assert "changed after you opened the page" in page.press("Approve").text
    assert stats(review_page(site, agency, window))["Price as it stands"] == "810.00"


def test_three_different_people_sign_off_and_any_can_send_it_back(agency, site):
    agency.product()
    change(site, agency, sign_offs="3")
    peer, editor = (agency.person(name, Role.ASSESSOR) for name in ("Kim Peer", "Eli Senior"))
    window = agency.to_review(panel(agency, ("800", "100"), ("810", "100"), ("830", "100")))

    def sign(person):
        return site(person).get(f"/assessor/windows/{window.id}/sign-off").press("Sign it off")

    review_page(site, agency, window).press("Approve")
    assert {mail.user_id for mail in agency.mails("sign_off")} == {peer.id, editor.id}
    assert "needs a different person" in sign(agency.assessor).text
    assert "Signed by Sam Judge and Kim Peer" in sign(peer).text
    assert not admin_page(site, agency, window).soup.select('form[action="/admin/release"]')
    form = review_page(site, agency, window, editor).click("Send back")
    assert "This is needed" in form.press("Send it back").text
    form.press("Send it back", reason="830 looks high.")
    assert "this price is in review" in sign(editor).text
    review_page(site, agency, window).press(
        "Approve", basis="judgement", price="810", insufficiency="Thin."
    )
    sign(editor)
    assert agency.fresh(window).stage == "signing"
    sign(peer)
    assert publish(site, agency, window).price == 810


def test_the_last_deal_average_is_carried_until_the_assessor_drops_it(agency, site):
    agency.product(methodology="deal-survey-blend", carry_deals=True)
    provider = agency.provider()
    agency.week({provider: ("100", "1000")})
    agency.submit(provider, opened(agency), point("90", None, "opinion"))
    page = review(site, agency)
    assert stats(page)["Price as it stands"] == "95.00"
    form = page.click("Settings for this period")
    page = form.press("Save", drop_carried_deals=True, reason="Too old.")
    assert stats(page)["Price as it stands"] == "90.00"


@pytest.mark.parametrize("role", ["admin", "assessor"])
def test_other_settings_can_be_tried_on_the_stored_history(role, agency, site):
    product = agency.product()
    figures = panel(agency, *SIX)
    agency.week(figures)
    window = agency.to_review(figures)
    highest = agency.code(list(figures)[-1])
    review_page(site, agency, window).click(f"Exclude {highest}").press("Exclude", reason="Odd.")
    agency.release(window)
    agency.go(window.publishes_at)
    stored = len(agency.all(Calculation))
    page = site(getattr(agency, role)).get(f"/prices/{product.code}").click("Methodology")
    form = page.click("Try a change")
    page = form.press("Replay the history", cap="1")
    # Without the highest, five are left and weigh equally under either cap.
    assert page.rows("Period by period") == [
        "8–14 Mar 2026 820.00 820.00 0.00",
        "1–7 Mar 2026 824.00 815.00 −9.00",
    ]
    assert Decimal(stats(page)["Mean difference"]) == Decimal("4.5")
    assert len(page.soup.select("main svg")) >= 2
    page = form.press("Replay the history", cap="1", keep_decisions=False)
    assert stats(page)["Prices that change"] == "2 of 2"
    for name in preset_names():
        assert form.press("Load", preset=name).press("Replay the history").status == 200
    assert len(agency.all(Calculation)) == stored
