"""Plant distinctive words, then search everything that each role can receive for them."""

import random
import re
import shutil
from collections import deque
from functools import cache
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from portal.config import parse_config
from portal.models import Workbook
from portal.operations.installation import open_portal
from portal.workflow import codes
from scheduler.delivery import deliver
from scheduler.smtp import smtp
from tests.builders import COMPANIES, START, Agency, Clock
from tests.mail_server import MailServer
from tests.web.browser import Site
from tests.web.getting_in import admitted, token_of
from tests.web.planted import FIGURES, IDS, PRIVATE, plant, unpacked
from tests.web.routes import routes

# Each company's people and addresses hold its name too.
PLANTED = {*COMPANIES, *PRIVATE.values()}


class Run:
    """A planted agency, and all that it gives to each person."""

    def __init__(self, portal, server, order):
        self.site, self.server = Site(portal), server
        chance = random.Random(1)
        seeded = SimpleNamespace(randbelow=chance.randrange, choice=chance.choice)
        with patch.object(codes, "secrets", seeded):
            self.world = plant(Agency(portal), order, lambda: deliver(portal, smtp))
        self.agency, self.received = self.world.agency, cache(self._received)

    def _pages(self, actor):
        visitor, agency, found = admitted(self.site, actor), self.agency, {}
        token, waiting = token_of(visitor), deque(["/nowhere", "/logout", "/prices/?q=%00"])
        waiting += [f"/records/workbooks/{book.id}" for book in agency.all(Workbook)]
        waiting += [f"/admin/windows/{self.world.published.id}"]
        waiting += [f"/provider/history?product={code}" for code in ("HRC", "CRC")]
        waiting += [f"/assessor/contributors?product={code}" for code in ("HRC", "CRC")]
        for method, path, _ in routes(self.site.app, self.world):
            if method == "GET" and not path.startswith(("/account/second-factor", "/static")):
                waiting.append(path)
            elif method == "POST" and path != "/logout" and actor != agency.admin:
                # An empty form, for the errors that come back.
                page = visitor.post(path, {"csrf_token": token}, follow=False)
                found[f"POST {path}"] = f"{page.status} {unpacked(page.response.data)}"
        while waiting:
            if (path := waiting.popleft()) in found:
                continue
            page = visitor.get(path, follow=False)
            assert page.status < 500 or path == "/healthz/scheduler", path
            name = page.response.headers.get("Content-Disposition", "")
            found[path] = f"{page.status} {name} {unpacked(page.response.data)}"
            links = (link["href"].partition("#")[0] for link in page.soup.select("a[href^='/']"))
            # The administrator's pages only show that the search works, so a few are enough.
            if actor != agency.admin or path in ("/admin/", "/records/log"):
                waiting += [link for link in links if link != "/account/second-factor"]
        return found

    def _received(self, actor):
        found = self._pages(actor)
        own = [message for message in self.server.messages if message["To"] == actor.email]
        for number, message in enumerate(own):
            for place, part in enumerate(message.walk()):
                headers = [f"{k}: {v}" for k, v in part.items() if k != "Content-Type"]
                body = unpacked(part.get_payload(decode=True) or b"")
                found[f"mail {number}, part {place}"] = "\n".join([*headers, body])
        return found


@pytest.fixture(scope="module")
def run_with(tmp_path_factory, template, new_database):
    portals = []

    def run(order):
        given = dict(template) | {"data_dir": tmp_path_factory.mktemp("planted")}
        shutil.copytree(template.keys_folder, given["data_dir"] / "keys")
        if template.database_url:
            given["database_url"] = new_database(template.database)
        else:
            shutil.copy(template.data_dir / "cpcp.db", given["data_dir"])
        with MailServer() as server:
            portals.append(open_portal(parse_config(given | server.settings), Clock(START)))
            return Run(portals[-1], server, order)

    yield run
    for portal in portals:
        portal.database.close()


@pytest.fixture(scope="module")
def run(run_with):
    return run_with(range(7))


def sightings(received, words):
    """Each word that is there, with one of the places."""
    lower = {place: text.casefold() for place, text in received.items()}
    return {w: place for w in words for place, text in lower.items() if w.casefold() in text}


def figures_in(received, seats):
    """Prices and volumes, with or without a thousands separator."""
    wanted = {figure for seat in seats for figure in FIGURES[seat]}
    found = {}
    for place, text in received.items():
        # Not a chart's coordinates, nor digits in a token or a hash.
        text = re.sub(r"<(path|polyline|circle|line|rect|text)\b[^>]*>|[\w.-]{32,}", " ", text)
        numbers = set(re.findall(r"\d+(?:\.\d*[1-9])?", text.replace("1,", "1")))
        found |= dict.fromkeys(numbers & wanted, place)
    return found


def test_the_same_searches_find_everything_in_the_administrators_pages(run):
    received = run.received(run.agency.admin)
    # A counterparty is not kept at all.
    assert sightings(received, PLANTED).keys() == PLANTED - {PRIVATE["counterparty"]}
    assert sightings(received, IDS).keys() == set(IDS)
    assert len(figures_in(received, range(7))) == 12


def test_nothing_that_an_assessor_can_receive_holds_a_name_or_private_text(run):
    received = run.received(run.agency.assessor)
    assert sightings(received, PLANTED) == {}
    # Each kind of thing was really read.
    for kind, content in [
        ("/assessor/windows/", "Seen the invoice."),
        ("/assessor/contributors/", IDS[0]),
        ("/records/workbooks/", "docProps/core.xml"),
        ("/records/workbooks/", IDS[0]),
        ("/records/packs/", IDS[0]),
        ("/records/log.csv", IDS[0]),
        ("/records/log?before", IDS[0]),
        ("/complaints/", "About the cap."),
        ("/admin/", "Not for your role"),
        ("mail", "Seen the invoice."),
        ("mail", "docProps/core.xml"),
    ]:
        assert any(place.startswith(kind) and content in received[place] for place in received)


def test_an_assessor_receives_the_same_whatever_the_names_and_the_order_of_registration(
    run, run_with
):
    def seen(run):
        # Hashes, tokens and the time at which a file was zipped differ from run to run.
        noise = r'[0-9a-f]{24,}|name="(?:csrf_token|seen)" value="[^"]*"|<dcterms:\w+ [^>]*>[^<]*'
        noise += r'|"signature": "[^"]*"'
        return {
            place: re.sub(noise, "", text)
            for place, text in run.received(run.agency.assessor).items()
            if not re.search("/(admin|provider)/", place)  # refusals, at addresses of our making
        }

    shuffled = run_with([4, 6, 2, 3, 1, 5, 0])
    assert shuffled.world.providers[0].name != run.world.providers[0].name
    first, second = seen(run), seen(shuffled)
    assert list(first) == list(second)
    for place, text in first.items():
        assert text == second[place], place


def test_a_provider_receives_no_other_contributors_name_id_or_figures(run):
    received = run.received(run.world.providers[0])
    its_words = ("question", "answer", "deal list", "complaint", "comment", "token")
    own = {COMPANIES[0], IDS[0], *(PRIVATE[kind] for kind in its_words)}
    assert sightings(received, {*PLANTED, *IDS}).keys() == own
    assert figures_in(received, range(7)).keys() == set(FIGURES[0])


def test_a_subscriber_receives_no_contributors_name_id_or_figures(run):
    received = run.received(run.world.subscriber)
    assert any(place.startswith("mail") for place in received)
    assert sightings(received, {*PLANTED, *IDS}) == {}
    assert figures_in(received, range(7)) == {}


def test_no_page_but_the_audit_log_gives_the_administrator_or_auditor_a_name_with_an_id(run):
    for actor in (run.agency.admin, run.world.auditor):
        for place, text in run.received(actor).items():
            # The auditor's log has both, though never in one entry: see records/test_log.py.
            if not (actor == run.world.auditor and place.startswith("/records/log")):
                page = {place: text}
                assert not (sightings(page, COMPANIES) and sightings(page, IDS)), place
