from datetime import date, timedelta

import pytest

from portal.errors import Forbidden, Refusal
from portal.methodology.derived import Rule
from portal.models import RegisterEntry, Status
from portal.workflow.publication.derived import defining
from portal.workflow.readership.making_public import make_private, make_public
from portal.workflow.register.registering_products import Description
from tests.web.getting_in import admitted, events
from tests.workflow.readership.builders import history

WEEK = timedelta(days=7)
PAGES = ["/public/", "/public/HRC", "/public/HRC/history.csv", "/public/HRC/methodology"]


def opened(agency, product, days):
    agency.do(agency.admin, make_public, product.id, days, "The members voted for it.")


def test_the_public_sees_no_sign_of_anything_inside_the_delay(agency, site):
    hot, visitor = agency.product(), site.stranger()
    long_ago = agency.now - 2 * WEEK
    history(agency, hot, {"2026-02-04": 611, "2026-02-11": 622, "2026-02-18": 633}, at=long_ago)
    opened(agency, hot, 7)

    def everything():
        answers = [visitor.get(f"{path}?as_of=2099-01-01&range=all").response for path in PAGES]
        assert {(a.status_code, a.headers["Cache-Control"]) for a in answers} == {(200, "no-store")}
        return [answer.text for answer in answers]

    before = everything()
    assert all("633.00" in text for text in before[:3])
    history(agency, hot, {"2026-02-25": 644})
    history(agency, hot, {"2026-02-11": 655}, Status.CORRECTED)
    history(agency, hot, {"2026-03-04": 666}, Status.PROVISIONAL)
    history(agency, hot, {"2026-03-11": 677}, at=agency.now + timedelta(hours=1))
    agency.go(WEEK - timedelta(seconds=1), tick=False)
    assert everything() == before
    agency.go(timedelta(seconds=1), tick=False)
    history(agency, hot, {"2026-02-04": 611}, Status.WITHDRAWN)
    after = everything()
    assert [row.split(",")[4] for row in after[2].split("\n")[1:-1]] == [
        "655.00",
        "633.00",
        "644.00",
    ]
    assert "corrected from 622.00 to 655.00" in visitor.get("/public/HRC").text
    assert [n for n in ("611.00", "666.00", "677.00") if n in "".join(after)] == []
    assert "644.00" in admitted(site, agency.admin).get("/public/").text


def test_making_a_product_public_is_sealed_and_can_be_undone(agency, site):
    hot, visitor, admin = agency.product(), site.stranger(), admitted(site, agency.admin)
    history(agency, hot, {"2026-03-04": 850})
    nowhere = visitor.get("/public/TIN").response.text

    def is_closed():
        closed = all(visitor.get(path).response.text == nowhere for path in PAGES[1:])
        assert ("open to everyone" in visitor.get("/login").text) != closed
        assert ("Hot-rolled" in visitor.get("/public/").text) != closed
        return closed

    form = admin.get(f"/admin/products/{hot.id}").click("Make it public")
    for mistyped in ("", "-1", "731", "a week"):
        page = form.press("Save", readers="anyone", delay_days=mistyped, reason="A vote.")
        assert page.status == 422
    with pytest.raises(Forbidden):
        agency.do(agency.assessor, make_public, hot.id, 0, "Why not?")
    assert is_closed()
    stale = admin.get(form.path)
    for _ in range(2):
        page = form.press("Save", readers="anyone", delay_days="0", reason="A vote.")
    assert "850.00" in visitor.get("/public/HRC").text
    assert not is_closed()
    assert "This changed" in stale.press("Save", readers="anyone", delay_days="9", reason="R.").text
    page.press("Save", readers="entitled", reason="Another vote.")
    assert is_closed()
    assert [len(events(agency, f"product.made_{way}")) for way in ("public", "private")] == [1, 1]
    entries = agency.all(RegisterEntry, RegisterEntry.table_name == "products")
    assert [entry.new for entry in entries[-2:]] == [{"public_delay_days": d} for d in (0, None)]


def test_a_derived_price_is_no_more_public_than_its_inputs(agency, site):
    hot, visitor = agency.product(), site.stranger()
    history(agency, hot, {"2026-03-04": 850})

    def derived(code, formula):
        given = Description(code, "Delivered.", hot.schedule_id), Rule("formula", formula)
        register = defining.register_derived
        return agency.do(agency.admin, register, code, "USD", "short ton", *given, date(2026, 3, 1))

    near, far = derived("NEAR", "HRC + 25"), derived("FAR", "NEAR + 25")
    with pytest.raises(Refusal, match="Make these public first: HRC, NEAR"):
        opened(agency, far, 0)
    for product in (hot, near, far):
        opened(agency, product, 0)
    assert "900.00" in visitor.get("/public/FAR").text
    assert "NEAR + 25" in visitor.get("/public/FAR/methodology").text
    opened(agency, hot, 7)
    assert "No price is public yet" in visitor.get("/public/FAR").text
    assert "900" not in visitor.get("/public/").text
    form = admitted(site, agency.admin).get(f"/admin/products/{hot.id}/public")
    assert "they close with it and wait at least as long: FAR, NEAR" in form.text
    agency.do(agency.admin, make_private, hot.id, "A vote.")
    assert visitor.get("/public/FAR").status == 404
    assert "No price is public" in visitor.get("/public/").text
