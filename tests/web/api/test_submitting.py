import io
import json
from datetime import timedelta
from decimal import Decimal
from hashlib import sha256

import pytest

from portal.models import Answer, Channel, Role, Submission, SubmittedPoint
from portal.models.tokens import KeyedRequest
from portal.operations.verification import verify_database
from tests.builders import point
from tests.faults.builders import together
from tests.web.api.builders import error_of, faults_of, opened, put

SECOND = timedelta(seconds=1)
DEAL = {"price": "850.50", "volume": "1200"}
QUALITY = {
    "differentials": "2026-01-01, fe, 62, 60, 63.5, 1.5",
    "adjustments": "2026-01-01, delivery, FOB, 12",
    "specification": True,
}


def test_an_open_window_says_when_it_closes_and_what_it_asks_for(agency, program):
    window, provider = opened(agency)
    agency.product("CRC")
    agency.go(SECOND)
    mine = program(provider)
    [shown] = mine.read("/windows")["items"]
    assert (shown["id"], shown["product"]) == (window.id, "HRC")
    assert (shown["period_start"], shown["period_end"]) == ("2026-03-01", "2026-03-07")
    assert shown["deadline"] == "2026-03-10T03:59:59Z"
    assert shown["asks"]["types"] == shown["asks"]["volume_required_for"] == ["transaction"]
    assert (shown["asks"]["price_places"], shown["asks"]["low_high"]) == (2, False)
    agency.go(window.closes_at, tick=False)
    assert mine.read("/windows") == {"items": [], "cursor": None}


def test_windows_are_paged_and_can_be_chosen_by_product(agency, program):
    first = agency.window(agency.product())
    agency.product("CRC", "market-on-close")
    mine = program(agency.provider())
    agency.go(first.opens_at)
    pages = mine.pages("/windows", limit=1)
    assert [[w["product"] for w in page] for page in pages] == [["HRC"], ["CRC"]]
    [timed] = mine.read("/windows", product="CRC")["items"]
    assert (timed["asks"]["time_from_arrival"], timed["asks"]["marks"]) == (True, ["withdrawn"])


def test_figures_are_stored_exactly_with_a_receipt_and_a_mail(agency, program):
    window, provider = opened(agency)
    response = program(provider).send(window, DEAL, note="Spot tonnage.")
    [stored], [row] = agency.all(Submission), agency.all(SubmittedPoint)
    assert (response.status_code, response.json["receipt"]) == (201, stored.receipt)
    assert response.json["arrived_at"] == "2026-03-06T17:00:00Z"
    assert response.json["points"][0]["price"] == "850.5"
    assert (stored.channel, stored.recorded_by) == (Channel.API, provider.id)
    assert (row.price, row.volume, stored.note) == (Decimal("850.50"), 1200, "Spot tonnage.")
    assert len(agency.mails("receipt")) == 1
    assert verify_database(agency.portal.database).faults == []


def test_a_point_keeps_all_that_its_methodology_asks_for(agency, program):
    window, provider = opened(agency, "assessed-range", **QUALITY)
    mine = program(provider)
    asks = mine.read("/windows")["items"][0]["asks"]
    assert (asks["figures"], asks["terms"]) == (["fe"], {"delivery": ["FOB"]})
    sent = {"type": "bid", "low": "100.01", "high": "100.04", "volume": "5", "day": "2026-03-04"}
    sent |= {"figures": {"fe": "61.25"}, "terms": {"delivery": "FOB"}, "marks": ["unconfirmed"]}
    unsaid = dict.fromkeys(("time", "delivery_date", "side", "counterparty"))
    assert mine.send(window, sent).json["points"] == [sent | {"price": "100.025"} | unsaid]
    wrong = sent | {"terms": {"delivery": "CIF"}}, sent | {"low": "101"}, sent | {"price": "100"}
    faults = faults_of(mine.send(window, *wrong))
    assert set(faults) == {"points.0.terms", "points.1.high", "points.2.price"}


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"price": 850.5}, "price", "as a string"),
        ({"price": 850}, "price", "as a string"),
        ({"volume": 1200}, "volume", "as a string"),
        ({"price": "1,050"}, "price", "as a string"),
        ({"price": "1e3"}, "price", "as a string"),
        ({"price": "NaN"}, "price", "as a string"),
        ({"price": "850\n"}, "price", "as a string"),
        ({"price": "850.505"}, "price", "2 decimal places"),
        ({"volume": "1.005"}, "volume", "2 decimal places"),
        ({"price": "0"}, "price", "above zero"),
        ({"price": None}, "price", "Give the price"),
        ({"volume": None}, "volume", "missing"),
        ({"day": "2026-03-08"}, "day", "outside the dates covered"),
        ({"day": 1772582400}, "day", "a date such as"),
        ({"time": "16:00"}, "time", "takes no time"),
        ({"low": "840"}, "low", "takes no low"),
        ({"type": "rumour"}, "type", "must be one of"),
        ({"figures": {"Aldgrove": "1"}}, "figures", "no quality figure"),
        ({"marks": ["probation"]}, "marks", "no mark"),
        ({"volumes": "1"}, "volumes", "no such field"),
    ],
)
def test_a_bad_point_is_named_and_nothing_is_taken(agency, program, change, field, words):
    window, provider = opened(agency)
    faults = faults_of(program(provider).send(window, DEAL, DEAL | change))
    assert words in faults[f"points.1.{field}"]
    assert not agency.all(Submission)


def test_a_rate_may_be_negative_and_have_its_three_decimals(agency, program):
    window, provider = opened(agency, "trimmed-mean")
    mine, rate = program(provider), {"price": "-0.125"}
    assert mine.send(window, rate).json["points"][0]["price"] == "-0.125"
    assert "at most 1 row" in mine.send(window, rate, rate).json["error"]["message"]


def test_nothing_to_report_and_withdrawal_are_versions_too(agency, program):
    window, provider = opened(agency)
    mine = program(provider)
    assert "nothing to withdraw" in mine.send(window, answer="withdrawn").text
    assert error_of(mine.send(window, DEAL, answer="nothing")) == (422, "refused")
    assert error_of(mine.send(window)) == (422, "refused")
    assert "adds" in faults_of(mine.send(window, answer="nothing", adds=True))
    assert mine.send(window, answer="nothing").status_code == 201
    assert mine.send(window, answer="withdrawn").status_code == 201
    assert [s.answer for s in agency.all(Submission)] == [Answer.NOTHING, Answer.WITHDRAWN]


def test_a_likely_slip_is_taken_only_when_confirmed(agency, program):
    window, provider = opened(agency)
    put(agency, window.product, "2026-03-04", "850")
    mine, slip = program(provider), DEAL | {"price": "8500"}
    doubted = mine.send(window, slip, key="a")
    assert error_of(doubted) == (422, "doubtful")
    assert "ten times too high" in doubted.json["error"]["faults"][0]["message"]
    assert "confirmed" in faults_of(mine.send(window, slip, confirmed="false"))
    assert not agency.all(Submission)
    assert mine.send(window, slip, key="a", confirmed=True).status_code == 201


def test_a_request_arrives_when_its_body_is_in(agency, program):
    window, provider = opened(agency)
    mine, body = program(provider), json.dumps({"window": window.id, "points": [DEAL]}).encode()

    class Slow(io.BytesIO):
        def readinto(self, buffer):
            agency.go(window.closes_at, tick=False)
            return super().readinto(buffer)

    agency.go(window.deadline, tick=False)
    assert mine.send(window, DEAL).status_code == 201
    headers = {"Idempotency-Key": "slow", "Content-Type": "application/json"}
    late = mine.open("POST", "/submissions", headers, input_stream=Slow(body))
    assert "closed on Mon 9 Mar 2026, 23:59:59" in late.json["error"]["message"]


def test_a_repeat_gets_the_first_answer_after_later_versions_and_the_close(agency, program):
    window, provider = opened(agency)
    first = program(provider).send(window, DEAL, key="k")
    agency.go(SECOND)
    program(provider).send(window, DEAL | {"price": "860"})
    for moment in (agency.now, window.closes_at, window.closes_at + timedelta(days=30)):
        agency.go(moment)
        again = program(provider).send(window, dict(reversed(DEAL.items())), key="k", adds=False)
        assert (again.status_code, again.data) == (201, first.data)
    assert len(agency.all(Submission)) == len(agency.mails("receipt")) == 2


@pytest.mark.parametrize("more", [{"note": "Other."}, {"adds": True}, {"window": 999}, {}])
def test_a_key_cannot_be_used_for_another_body(agency, program, more):
    window, provider = opened(agency)
    mine = program(provider)
    mine.send(window, DEAL, key="k")
    body = {"window": window.id, "points": [DEAL if more else DEAL | {"price": "851"}], **more}
    response = mine.open("POST", "/submissions", {"Idempotency-Key": "k"}, json=body)
    assert error_of(response) == (409, "key_reused")
    assert len(agency.all(Submission)) == 1


def test_the_stored_digest_of_a_body_never_changes(agency, program):
    """A retry may come after an upgrade."""
    window, provider = opened(agency)
    program(provider).send(window, DEAL | {"day": "2026-03-04", "marks": []}, adds=False)
    bare = '{"points": [{"day": "2026-03-04", "price": "850.5", "volume": "1200"}], "window": 1}'
    assert agency.all(KeyedRequest)[0].body_hash == sha256(bare.encode()).hexdigest()


def test_a_key_is_required_and_belongs_to_one_company(agency, program):
    window, provider = opened(agency)
    colleague = agency.person("Lee Mate", Role.PROVIDER, provider.contributor_id)
    keyless = program(provider).open("POST", "/submissions", json={"window": window.id})
    assert "Idempotency-Key" in faults_of(keyless)
    people = provider, colleague, agency.provider("Brimwick")
    mine, same, other = (program(p).send(window, DEAL, key="k").json["receipt"] for p in people)
    assert mine == same != other


def test_copies_sent_at_once_add_their_points_once(agency, program):
    window, provider = opened(agency, "tiered-vwap")
    mine = program(provider)
    mine.send(window, DEAL)
    answers = together(*[lambda: mine.send(window, DEAL, key="k", adds=True)] * 6)
    assert {(a.status_code, a.data) for a in answers} == {(201, answers[0].data)}
    assert len(answers[0].json["points"]) == len(agency.all(Submission)) == 2


def test_of_two_bodies_sent_at_once_under_one_key_one_is_taken(agency, program):
    window, provider = opened(agency)
    mine = program(provider)
    answers = together(
        lambda: mine.send(window, DEAL, key="k"),
        lambda: mine.send(window, answer="nothing", key="k"),
    )
    assert sorted(answer.status_code for answer in answers) == [201, 409]


def test_a_company_reads_its_own_versions_and_which_one_stands(agency, program):
    window, provider = opened(agency)
    mine = program(provider)
    agency.submit(provider, window, point("840", "10"))
    agency.go(60 * SECOND)
    receipt = mine.send(window, DEAL).json
    # Typed in last, but it arrived before the one above.
    agency.submit(
        provider, window, point("845", "10"), by=agency.admin, arrived=agency.now - SECOND
    )
    pages = mine.pages("/submissions", limit=2, product="HRC", window=window.id)
    assert [[(s["channel"], s["stands"]) for s in page] for page in pages] == [
        [("phone", False), ("api", True)],
        [("form", False)],
    ]
    assert mine.read(f"/submissions/{receipt['receipt']}") == receipt | {"stands": True}
    assert mine.read("/submissions", product="CRC")["items"] == []
    assert mine.read("/submissions", window=999)["items"] == []


def test_another_companys_receipts_and_windows_are_not_found(agency, program):
    window, provider = opened(agency)
    receipt = program(provider).send(window, DEAL).json["receipt"]
    other = program(agency.provider("Brimwick", only=[agency.product("CRC")]))
    assert other.read("/submissions")["items"] == []
    assert error_of(other.get(f"/submissions/{receipt}")) == (404, "not_found")
    assert error_of(other.send(window, {"price": "0"})) == (404, "not_found")


def test_a_precondition_keeps_a_program_from_replacing_what_it_has_not_seen(agency, program):
    window, provider = opened(agency)
    mine = program(provider)

    def send(key, condition):
        body = {"window": window.id, "points": [DEAL]}
        return mine.open("POST", "/submissions", {"Idempotency-Key": key, **condition}, json=body)

    assert send("a", {"If-Match": "*"}).status_code == 412
    first = send("a", {"If-None-Match": "*"}).json["receipt"]
    assert send("b", {"If-None-Match": "*"}).status_code == 412
    fax = agency.submit(provider, window, point("845", "100"), by=agency.admin)
    refused = send("b", {"If-Match": f'"{first}"'})
    assert (refused.status_code, refused.json["error"]["code"]) == (412, "precondition_failed")
    assert f"{fax.receipt}, sent by Ada Keeper" in refused.json["error"]["message"]
    for _retry in range(2):
        assert send("b", {"If-Match": f'"{fax.receipt}"'}).status_code == 201
    assert len(agency.all(Submission)) == 3
