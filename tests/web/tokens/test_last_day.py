from portal.models import Role
from tests.builders import PASSWORD
from tests.web.getting_in import admitted


def test_a_token_works_to_the_end_of_its_last_day_and_then_frees_its_name(agency, site):
    sue = agency.person("Sue Reader", Role.SUBSCRIBER)

    def make(name, last_day):
        page = admitted(site, sue).get("/account/tokens")
        return page.press("Make the token", name=name, last_day=last_day, current=PASSWORD)

    def status(page):
        bearer = {"Authorization": f"Bearer {page.soup.select_one('#token').text}"}
        return site.stranger().get("/api/v1/products", headers=bearer).status

    assert "That day has passed" in make("Trial", "2026-03-04").text
    assert make("Trial", "2026-02-30").status == 422
    ending, lasting = make("Trial", "2026-03-05"), make("ERP", "")
    agency.go("2026-03-05 18:59:59", tick=False)  # in New York, five hours behind UTC
    assert (status(ending), status(lasting)) == (200, 200)
    agency.go("2026-03-05 19:00", tick=False)
    assert (status(ending), status(lasting)) == (401, 200)
    rows = admitted(site, sue).get("/account/tokens").rows("Tokens")
    assert "No end" in rows[0]
    assert rows[1] == "Trial Past its last day prices 5 Mar 2026 5 Mar 2026 5 Mar 2026"
    assert status(make("Trial", "2026-03-06")) == 200
