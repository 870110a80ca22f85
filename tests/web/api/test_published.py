import random
import threading
from datetime import timedelta
from decimal import Decimal

import pytest

from portal.models import Basis, Cause, Correction, Publication, Status
from portal.workflow.assessment.verdicts import Verdict
from portal.workflow.publication import correcting, releasing
from portal.workflow.publication.price_rows import PriceRow
from tests.builders import COMPANIES, new_york
from tests.web.api.builders import (
    entitle,
    error_of,
    faults_of,
    prices_in,
    put,
    store_price,
    subscriber,
)
from tests.web.desks import panel

SECOND, HOUR = timedelta(seconds=1), timedelta(hours=1)
HRC = "/products/HRC/prices"


@pytest.fixture
def hrc(agency):
    return agency.product()


@pytest.fixture
def reader(agency, program, hrc):
    return program(subscriber(agency, hrc))


def three_deals(agency):
    figures = [("840", "100"), ("850", "150"), ("860", "250")]
    return dict(zip(agency.providers(3), figures, strict=True))


def everything(reader):
    asked = [{}, {"as_of": "9999-12-31"}, {"as_of": "9999-12-31T23:59:59-23:00"}]
    later = reader.read("/changes", since="9999-01-01T00:00:00Z")
    lists = [reader.read(HRC, **query) for query in asked]
    return [reader.read("/products"), reader.read("/changes"), later, *lists]


def test_a_price_explains_itself_and_names_no_contributor(agency, reader):
    figures = panel(agency, *[(price, "100") for price in ("841", "846", "850", "854", "859")])
    agency.week(figures)
    [price] = reader.read(HRC)["items"]
    assert list(price) == [*PriceRow._fields, "rationale", "explanation", "specification"]
    assert (price["price"], price["day"], price["status"]) == ("850.00", "2026-03-11", "final")
    assert price["published_at"] == "2026-03-11T13:00:00Z"
    explained = {"points": 5, "lowest_price": "840", "total_volume": "500", "withheld": None}
    assert explained.items() <= price["explanation"].items()
    assert reader.read("/products")["items"][0]["latest"] == price
    assert reader.read("/changes")["items"] == [price]
    seen = str(everything(reader))
    assert not [word for word in [*COMPANIES, *map(agency.code, figures)] if word in seen]


def test_withheld_figures_say_why(agency, reader):
    agency.week({agency.provider(): ("850", "100")})
    explanation = reader.read(HRC)["items"][0]["explanation"]
    assert explanation.pop("withheld").startswith("too few contributors took part")
    assert set(explanation.values()) == {None}


def test_no_answer_changes_until_the_embargo_lifts(agency, reader, program):
    window = agency.to_review(three_deals(agency))
    readers = reader, program(agency.assessor), program(agency.admin)
    before = [everything(each) for each in readers]
    agency.release(window)
    agency.go(window.publishes_at - SECOND)
    assert [everything(each) for each in readers] == before
    agency.go(window.publishes_at, tick=False)
    assert prices_in(reader.read(HRC)) == ["850.00"]
    assert prices_in(reader.read("/changes", cursor=before[0][1]["cursor"])) == ["850.00"]


def test_a_price_that_was_held_back_never_shows(agency, reader):
    window = agency.to_review(three_deals(agency))
    agency.release(window)
    agency.on(agency.admin, releasing.reopen, window, "Another look.")
    agency.go(window.publishes_at + HOUR)
    put(agency, window.product, "2026-03-04", "800")
    assert prices_in(reader.read(HRC)) == prices_in(reader.read("/changes")) == ["800.00"]


def test_a_price_is_followed_from_provisional_to_final_and_corrected(agency, reader):
    window = agency.to_review(panel(agency, ("840", "100"), ("860", "250")))
    early = Verdict(Basis.JUDGEMENT, "One deal is being checked.", Decimal("845"))
    agency.on(agency.assessor, releasing.release_provisionally, window, early)
    assert reader.read("/changes")["items"] == []
    agency.go(window.publishes_at)
    agency.release(window, Verdict(Basis.JUDGEMENT, "A thin market.", Decimal("850")))
    right = Verdict(rationale="Two digits were swapped.", price=Decimal("805"))
    final = agency.all(Publication)[-1]
    agency.do(agency.assessor, correcting.propose, final.id, Cause.CLERICAL, right)
    assert prices_in(reader.read(HRC)) == ["850.00"]
    agency.do(agency.admin, correcting.rule_on, agency.all(Correction)[0].id, True, "")
    items = reader.read("/changes")["items"]
    assert [(item["status"], item["price"]) for item in items] == [
        ("provisional", "845.00"),
        ("final", "850.00"),
        ("corrected", "805.00"),
    ]
    assert "Two digits were swapped." in items[-1]["rationale"]
    assert reader.read(HRC)["items"] == items[-1:]


def test_a_subscriber_sees_only_entitled_products(agency, reader, program):
    put(agency, agency.product("CRC"), "2026-03-04", "990")
    assert [p["code"] for p in reader.read("/products")["items"]] == ["HRC"]
    assert reader.read("/changes")["items"] == []
    assert error_of(reader.get("/changes", product="CRC")) == (404, "not_found")
    assert reader.get("/products/CRC/prices").data == reader.get("/products/NONE/prices").data
    pages = program(agency.assessor).pages("/products", limit=1)
    assert [[p["code"] for p in page] for page in pages] == [["CRC"], ["HRC"]]


def test_prices_are_paged_within_a_range_of_days(agency, reader, hrc):
    for day in range(1, 7):
        put(agency, hrc, f"2026-02-0{day}", day)
    put(agency, hrc, "2026-02-04", "40", status=Status.CORRECTED)
    pages = reader.pages(HRC, limit=2, **{"from": "2026-02-02", "to": "2026-02-05"})
    assert [[p["price"] for p in page] for page in pages] == [["5.00", "40.00"], ["3.00", "2.00"]]
    assert "from" in faults_of(reader.get(HRC, **{"from": "2026-02-05", "to": "2026-02-02"}))


def test_each_version_is_a_change_and_history_reads_as_it_stood(agency, reader, hrc):
    cursor = reader.read("/changes")["cursor"]
    for moment, price, status in [
        ("2026-03-11 09:00:00.5", "840.00", "provisional"),
        ("2026-03-11 23:30", "850.00", "final"),
        ("2026-03-12 00:30", "851.00", "corrected"),
    ]:
        agency.go(moment, tick=False)
        put(agency, hrc, "2026-03-11", price, status=Status(status))
        page = reader.read("/changes", cursor=cursor)
        assert [(item["price"], item["status"]) for item in page["items"]] == [(price, status)]
        assert prices_in(reader.read(HRC)) == [price]
        cursor = page["cursor"]
    assert reader.read("/changes", cursor=cursor) == {"items": [], "cursor": cursor, "more": False}
    for as_of, stood in {
        "0001-01-01": [],
        "2026-03-11T12:59:59Z": [],
        "2026-03-11T13:00:00Z": ["840.00"],
        "2026-03-11": ["850.00"],
        "2026-03-12T00:30:00-04:00": ["851.00"],
    }.items():
        assert prices_in(reader.read(HRC, as_of=as_of)) == stood
    assert prices_in(reader.read("/changes", since="2026-03-12T03:30:00Z")) == ["850.00", "851.00"]


def test_a_price_released_first_and_shown_last_is_not_missed(agency, reader, hrc):
    put(agency, hrc, "2026-03-05", "1", agency.now + HOUR)
    put(agency, hrc, "2026-03-04", "2")
    first = reader.read("/changes")
    put(agency, hrc, "2019-01-02", "3", new_york("2019-01-02 09:00"))
    agency.go(HOUR, tick=False)
    second = reader.read("/changes", cursor=first["cursor"])
    assert (prices_in(first), prices_in(second)) == (["2.00"], ["1.00", "3.00"])


def test_a_read_does_not_wait_for_an_act_and_does_not_miss_its_price(agency, reader, hrc):
    put(agency, hrc, "2026-03-03", "1", agency.now + SECOND)
    with agency.portal.act() as act:
        store_price(act, hrc, "2026-03-04", "2")
        agency.go(2 * SECOND, tick=False)
        [during] = within_a_minute(lambda: reader.read("/changes"))
    assert prices_in(during) == ["1.00"]
    assert prices_in(reader.read("/changes", cursor=during["cursor"])) == ["2.00"]


def within_a_minute(job):
    """The limit only keeps a failing test from hanging."""
    results = []
    thread = threading.Thread(target=lambda: results.append(job()))
    thread.start()
    thread.join(60)
    return list(results)


def test_a_cursor_follows_changes_of_entitlement(agency, program, hrc):
    crc, person = agency.product("CRC"), subscriber(agency, hrc)
    for price, product in enumerate((crc, hrc, crc, crc), 1):
        put(agency, product, f"2026-03-0{price}", price)
    reader = program(person)
    page = reader.read("/changes")
    for products, expected in [([hrc, crc], ["1.00"]), ([hrc], [])]:
        entitle(agency, person, *products)
        page = reader.read("/changes", cursor=page["cursor"], limit=1)
        assert prices_in(page) == expected
    entitle(agency, person, hrc, crc)
    assert prices_in(reader.read("/changes", cursor=page["cursor"])) == ["1.00", "3.00", "4.00"]


@pytest.mark.parametrize("steps", [(0, 1, 2), (-2, 1, 3)], ids=["one clock", "clocks that differ"])
def test_following_the_cursor_gives_every_price(agency, reader, hrc, steps):
    chance, got, page = random.Random(7), [], reader.read("/changes")
    for price in range(1, 61):
        put(agency, hrc, "2026-03-04", price, agency.now + chance.randint(-5, 8) * HOUR)
        agency.go(chance.choice(steps) * HOUR, tick=False)
        if chance.random() < 0.5:
            page = reader.read("/changes", cursor=page["cursor"], limit=chance.randint(1, 3))
            got += prices_in(page)
    agency.go(100 * HOUR, tick=False)
    for _ in range(2):
        page = reader.read("/changes", cursor=page["cursor"])
        got += prices_in(page)
    assert set(got) == {f"{price}.00" for price in range(1, 61)}
    assert len(got) == 60 or min(steps) < 0


def test_a_cursor_works_only_for_its_own_list(reader):
    cursor = reader.read("/changes")["cursor"]
    assert "cursor" in faults_of(reader.get(HRC, cursor=cursor))
    assert "cursor" in faults_of(reader.get("/changes", cursor=cursor[1:]))
