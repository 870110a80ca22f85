"""The form for market talk."""

from tests.web.desks import opened, review_page


def test_an_empty_form_names_no_box_that_it_does_not_have(agency, site):
    agency.product(several_rows=True)
    provider, window = agency.provider(), opened(agency)
    page = review_page(site, agency, window).click("Record market talk").press("Record it")
    assert "Nothing was entered. Give figures." in page.text
    assert "Nothing to report" not in page.text
    assert "or tick “Nothing to report”" in site(provider).get("/provider/").press("Send").text
