"""An import can be withdrawn as a whole, and what rested on it follows."""

from datetime import date, timedelta

from portal.methodology.derived import Rule
from portal.models import Observation, Publication
from portal.operations.verification import verify_database
from portal.workflow.publication.derived import defining
from portal.workflow.register.registering_products import Description
from portal.workflow.standing import prices
from tests.web.api.builders import Program, subscriber, token_for
from tests.workflow.moving_in.builders import bring_in

PRICES = "product,date,price\n"


def withdraw_latest(site, agency):
    form = site(agency.admin).get("/admin/import").click("Withdraw it")
    page = form.press("Withdraw it", reason="It was rebar.")
    assert "already been withdrawn" in form.press("Withdraw it", reason="It was rebar.").text
    agency.go(timedelta(minutes=1))
    return page


def standing(agency, product, at=None):
    return [row.price for row in agency.ask(prices.series, product.id, at or agency.now)]


def test_withdrawn_prices_stop_standing_and_their_readers_are_told(agency, site):
    product = agency.product()
    reader = subscriber(agency, product)
    bring_in(agency, "prices", PRICES + "HRC,2026-01-07,800\n")
    bring_in(agency, "prices", PRICES + "HRC,2026-01-14,600\nHRC,2026-02-04,610\n")
    about = Description("Monthly coil", "The month's mean.", product.schedule_id)
    given = "AVG", "USD", "short ton", about, Rule("average", source="HRC"), date(2026, 1, 1)
    average = agency.do(agency.admin, defining.register_derived, *given)
    site(agency.admin).get(f"/admin/products/{average.id}").press("Fill in")
    assert standing(agency, average) == [700, 610]
    program = Program(site.app, token_for(agency, reader))
    cursor, before = program.read("/changes")["cursor"], agency.now
    agency.go(timedelta(hours=1))

    assert "Withdrawn: It was rebar." in withdraw_latest(site, agency).text
    assert (standing(agency, product), standing(agency, average)) == ([800], [800])
    assert standing(agency, product, before) == [800, 600, 610]
    assert program.read("/products")["items"][0]["latest"]["price"] == "800.00"
    changes = program.read("/changes", cursor=cursor)["items"]
    assert [(item["day"], item["status"]) for item in changes] == [
        ("2026-01-14", "withdrawn"),
        ("2026-02-04", "withdrawn"),
    ]
    (told,) = [mail for mail in agency.mails("publication") if mail.user_id == reader.id]
    assert told.subject == "Withdrawn: Hot-rolled coil"
    assert "It was rebar." in site(reader).get("/prices/HRC/on/2026-01-14").text

    bring_in(agency, "prices", PRICES + "HRC,2026-01-14,820\n")
    assert standing(agency, product) == [800, 820]
    assert len(agency.all(Publication, Publication.product_id == product.id)) == 6
    assert verify_database(agency.portal.database).faults == []


def test_a_derived_price_that_was_withdrawn_is_not_said_to_be_waiting(agency, site):
    product = agency.product()
    agency.product("CRC")
    bring_in(agency, "prices", PRICES + "CRC,2026-01-07,1000\n")
    bring_in(agency, "prices", PRICES + "HRC,2026-01-07,600\n")
    about = Description("Spread", "Cold over hot.", product.schedule_id)
    given = "GAP", "USD", "short ton", about, Rule("formula", "CRC - HRC"), date(2026, 1, 1)
    spread = agency.do(agency.admin, defining.register_derived, *given)
    admin = site(agency.admin)
    admin.get(f"/admin/products/{spread.id}").press("Fill in")
    assert standing(agency, spread) == [400]
    withdraw_latest(site, agency)
    assert standing(agency, spread) == []
    assert "7 Jan 2026 is waiting" not in admin.get("/prices/GAP").text
    assert "lacks an input" not in admin.get("/admin/").text
    bring_in(agency, "prices", PRICES + "HRC,2026-01-07,800\n")
    admin.get(f"/admin/products/{spread.id}").press("Fill in")
    assert standing(agency, spread) == [200]


def test_withdrawn_submissions_are_no_longer_history(agency, site):
    agency.product()
    provider = agency.provider()
    rows = "Date,Contributor,Product,Price,Volume\n2026-02-{},Aldgrove Steel,HRC,{},100\n"
    bring_in(agency, "submissions", rows.format(17, 850))
    bring_in(agency, "submissions", rows.format(24, 42))
    window = agency.to_review({provider: ("851", "100")})
    assert agency.proposal(window).outcomes[0].has("price_variance")
    withdraw_latest(site, agency)
    assert agency.proposal(window).outcomes[0].flags == ()
    assert [(row.price, row.volume_count) for row in agency.all(Observation)] == [
        (850, 1),
        (851, 2),
    ]
    assert bring_in(agency, "submissions", rows.format(24, 840)).new == 1
    assert verify_database(agency.portal.database).faults == []
