"""One price from embargo to correction, by every route that a subscriber has."""

import csv
import io
from datetime import timedelta

import openpyxl
import pytest

from portal.models import Delivery, Mail, Publication, SubmittedPoint
from scheduler.delivery import deliver
from scheduler.feeds import deliver_feed
from scheduler.smtp import smtp
from tests.mail_server import text_of
from tests.web.api.builders import Program, entitle, subscriber, token_for

SECOND = timedelta(seconds=1)


@pytest.fixture
def settings(tmp_path, mail_server):
    feed = {"account": "sue@agency.example", "url": (tmp_path / "feed").as_uri()}
    (tmp_path / "feed").mkdir()
    return {**mail_server.settings, "feeds": {"sue": feed}}


class Reader:
    def __init__(self, agency, site, mail_server, folder):
        self.agency, self.site, self.server, self.folder = agency, site, mail_server, folder
        self.product = agency.product(sufficient=2)
        self.person = subscriber(agency, self.product)
        self.program = Program(site.app, token_for(agency, self.person))

    def get(self, path):
        return self.site(self.person).get(path)

    def mails(self):
        deliver(self.agency.portal, smtp)
        return [m for m in self.server.messages if m["To"] == self.person.email]

    def check(self, *versions):
        """Every route gives these versions, each a price and its status, and no other."""
        self.agency.go(self.agency.now)
        deliver_feed(self.agency.portal, "sue")
        stands = list(versions[-1:])
        board = self.get("/prices/").rows("Latest prices")[0]
        assert all(p in board and s.capitalize() in board for p, s in stands)
        assert ("Nothing has been published" in board) == (not versions)
        rows = self.get("/prices/HRC").rows("History")[::-1]
        assert len(rows) == len(versions)
        assert all(
            p in row and s.capitalize() in row for row, (p, s) in zip(rows, versions, strict=True)
        )
        assert self.get("/prices/HRC/on/2026-03-11").status == (200 if versions else 404)

        def pairs(records):
            return [(record["price"], record["status"]) for record in records]

        for query in ("", "?as_of=2099-01-01"):
            download = self.get(f"/prices/HRC/history.csv{query}").response.text
            assert pairs(csv.DictReader(io.StringIO(download))) == stands
        book = openpyxl.load_workbook(
            io.BytesIO(self.get("/prices/HRC/history.xlsx").response.data)
        )
        assert [(f"{row[4]:.2f}", row[9]) for row in list(book.active.values)[1:]] == stands
        assert pairs(self.program.read("/products/HRC/prices")["items"]) == stands
        assert pairs(self.program.read("/changes")["items"]) == list(versions)
        files = sorted(self.folder.iterdir())
        assert pairs(r for f in files for r in csv.DictReader(io.StringIO(f.read_text()))) == list(
            versions
        )
        mailed = [text_of(m) for m in self.mails() if "prices have been published" in text_of(m)]
        assert len(mailed) == len(versions)
        for text, (price, status) in zip(mailed, versions, strict=True):
            assert f"{price} USD/short ton{'' if status == 'final' else f' ({status})'}" in text


@pytest.fixture
def reader(agency, site, mail_server, tmp_path):
    return Reader(agency, site, mail_server, tmp_path / "feed")


def three_points(agency):
    prices = zip(agency.providers(3), ("840", "850", "863"), strict=True)
    return {provider: (price, "100") for provider, price in prices}


def test_a_price_goes_from_embargo_to_provisional_to_final_to_corrected(agency, site, reader):
    window = agency.to_review(three_points(agency))
    review = f"/assessor/windows/{window.id}"
    agency.go(window.publishes_at - timedelta(hours=2, seconds=1))
    assert not agency.mails("at_risk")
    agency.go(SECOND)
    agency.go(SECOND)
    assert sorted(m.user_id for m in agency.mails("at_risk")) == [
        agency.admin.id,
        agency.assessor.id,
    ]

    page = site(agency.admin).get(f"/admin/windows/{window.id}")
    page.click("send a notice of delay").press("Send it", text="A point is being checked.")
    assert "will be late" in reader.get("/prices/").text
    page.click("Release a provisional").press("Release it", rationale="Still in review.")
    agency.go(window.publishes_at - SECOND)
    reader.check()
    agency.go(SECOND)
    provisional = ("851.00", "provisional")
    reader.check(provisional)

    agency.go("2026-03-12 10:00")
    lowest = agency.proposal(window).outcomes
    key = min(lowest, key=lambda outcome: outcome.point.price).point.key
    site(agency.assessor).get(f"{review}/exclude?key={key}").press(
        "Exclude", reason="Not a spot deal."
    )
    agency.release(window)
    final = ("856.50", "final")
    reader.check(provisional, final)
    assert "will be late" not in reader.get("/prices/").text
    assert "withheld, because too few contributors" in reader.get("/prices/HRC").text

    agency.go("2026-03-13 10:00")
    form = site(agency.assessor).get("/prices/HRC/on/2026-03-11").click("Propose a correction")
    assert form.press("Propose", cause="late", reason="New deals.").status == 422
    put_back = form.soup.find("label", string="It should have been included")["for"]
    waiting = form.press(
        "Propose", {put_back: True}, cause="methodology", reason="A valid deal was left out."
    )
    own = waiting.click("Decide")
    refused = site(agency.assessor).post(
        own.path, {"csrf_token": own.value("csrf_token"), "approve": "1"}
    )
    assert "A second person must approve it" in refused.text
    assert agency.mails("correction")[0].subject.endswith(": Hot-rolled coil, 1–7 Mar 2026")
    reader.check(provisional, final)
    site(agency.admin).get("/admin/").click("Approve or reject it").press("Approve and publish")
    reader.check(provisional, final, ("851.00", "corrected"))
    day = reader.get("/prices/HRC/on/2026-03-11").text
    assert "Corrected from 856.50 USD/short ton, for a methodology error" in day

    for as_of, price in (("2026-03-11", "851.00,"), ("2026-03-12", "856.50,")):
        assert price in reader.get(f"/prices/HRC/history.csv?as_of={as_of}").response.text
    assert reader.get("/prices/HRC?as_of=2026-03-10").rows("History") == []


def test_a_provisional_price_is_never_seen_if_the_final_one_is_in_time(agency, site, reader):
    window = agency.to_review(three_points(agency))
    page = site(agency.assessor).get(f"/records/windows/{window.id}/provisional")
    assert (
        "The provisional price is released" in page.press("Release it", rationale="In case.").text
    )
    agency.release(window)
    agency.go(window.publishes_at)
    reader.check(("851.00", "final"))


def test_a_correction_reaches_someone_who_was_mailed_the_price_and_has_since_lost_it(
    agency, reader
):
    agency.week(three_points(agency))
    reader.mails()
    entitle(agency, reader.person)
    agency.go(timedelta(days=31))  # by when that mail has been emptied
    first = agency.all(SubmittedPoint)[0]
    agency.correct(agency.all(Publication)[0], figures={first.key: (first.price + 3, first.volume)})
    agency.go(SECOND)
    assert reader.mails()[-1]["Subject"] == "Correction: Hot-rolled coil"
    told = agency.all(Mail, Mail.subject.startswith("Correction:"), Mail.status == Delivery.SENT)
    assert len(told) == 6, (
        "the staff, the subscriber, and the three providers who asked for no mail"
    )
    assert reader.get("/prices/HRC").status == 404
