"""From nothing to a first window: the checklist, the agency's details and the test mail."""

import io
import re

import pytest
from sqlalchemy.exc import OperationalError

from portal.models import AuditEvent, Role
from scheduler.delivery import deliver
from scheduler.smtp import smtp
from tests.mail_server import free_port, text_of
from tests.scheduler.builders import reconfigured
from tests.web.desks import opened, send

SVG = b'<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>'
DETAILS = {
    "name": "Ore & <Steel> Prices",
    "contact": "the price desk",
    "phone": "+44 (0)20 7946 0100, ext. 12",
    "email": "Desk@Agency.example",
}


@pytest.fixture
def settings(mail_server):
    return mail_server.settings


def describe(site, agency, **details):
    return site(agency.admin).get("/admin/agency").press("Save", details)


def done(site, agency):
    page = site(agency.admin).get("/admin/")
    return [step.h2.contents[0].strip() for step in page.soup.select(".checklist .done")]


def test_the_checklist_follows_the_work_and_leaves_the_board_with_the_first_answer(agency, site):
    assert done(site, agency) == ["Invite an assessor"]
    assert describe(site, agency, **DETAILS).path == "/admin/start"
    site(agency.admin).get("/admin/").click("Send a test mail").press("Send a test")
    deliver(agency.portal, smtp)
    agency.product()
    agency.provider("Brimwick", signed=None)
    assert "With no signed agreement: 1." in site(agency.admin).get("/admin/").text
    assert "Bring in contributors" not in done(site, agency)
    provider = agency.provider()
    page = site(agency.admin).get("/admin/")
    assert "5 of 6 steps" in page.text
    assert "opens by itself on Fri 6 Mar 2026, 12:00 New York time" in page.text
    window = opened(agency)
    assert "6 of 6 steps" in site(agency.admin).get("/admin/").text
    send(site, provider, window, "850", "100")
    assert done(site, agency) == []


def test_the_name_and_the_contact_are_on_pages_and_in_mail(agency, site, mail_server):
    describe(site, agency, **DETAILS)
    login = site.stranger().get("/login").soup
    assert login.title.text.endswith("Ore & <Steel> Prices")
    assert [link["href"] for link in login.select("footer a")] == [
        "tel:+442079460100",
        "mailto:desk%40agency.example",
    ]
    site(agency.admin).get("/admin/mail/test").press("Send a test")
    deliver(agency.portal, smtp)
    (message,) = mail_server.take()
    assert message["From"].addresses[0].display_name == "Ore & <Steel> Prices"
    assert message["Reply-To"] == "desk@agency.example"
    assert "ring the price desk on +44 (0)20 7946 0100, ext. 12." in text_of(message)
    (event,) = agency.all(AuditEvent, AuditEvent.action == "agency.changed")
    assert "desk" not in str(event.details)


def test_a_page_says_whom_to_ring_when_the_database_is_gone(agency, site, monkeypatch):
    describe(site, agency, **DETAILS)
    visitor = site(agency.admin)

    def gone(_self):
        raise OperationalError("SELECT", {}, OSError())

    monkeypatch.setattr(type(agency.portal.database), "read", gone)
    page = visitor.get("/admin/")
    assert (page.status, "Ring the price desk on +44" in page.text) == (503, True)


def contrast(one, other):
    """As WCAG 2 defines it."""

    def light(colour):
        parts = [int(colour[n : n + 2], 16) / 255 for n in (0, 2, 4)]
        linear = [p / 12.92 if p <= 0.04045 else ((p + 0.055) / 1.055) ** 2.4 for p in parts]
        return sum(map(float.__mul__, (0.2126, 0.7152, 0.0722), linear)) + 0.05

    return max(light(one), light(other)) / min(light(one), light(other))


def test_any_colour_leaves_text_readable(agency, site):
    for colour in ("ffffff", "ffee00", "777777", "ff0000", "00ff00", "000000"):
        page = describe(site, agency, colour=f"#{colour.upper()}")
        sheet = page.visitor.get(page.soup.select("link[href^='/brand']")[0]["href"]).response
        bar, on_bar, link, _ = re.findall("#(.{6})", sheet.text)
        assert (bar, contrast(bar, on_bar) >= 4.5) == (colour, True)
        assert min(contrast(link, behind) for behind in ("ffffff", "e8f0f7", "fbeae8")) >= 4.5


def test_a_logo_is_known_by_its_content_runs_no_script_and_can_be_removed(agency, site):
    refused = describe(site, agency, name="Kept", logo=(io.BytesIO(b"<html>"), "logo.png"))
    assert "not a PNG, JPEG" in refused.text
    assert refused.value("name") == "Kept"
    page = describe(site, agency, logo=(io.BytesIO(SVG), "logo.png"))
    address = page.soup.select_one(".brand img")["src"]
    response = site.stranger().get(address).response
    assert (response.data, response.mimetype) == (SVG, "image/svg+xml")
    assert "sandbox" in response.headers["Content-Security-Policy"]
    assert describe(site, agency, name="Other").soup.select_one(".brand img")["src"] == address
    assert not describe(site, agency, drop_logo=True).soup.select(".brand img")
    assert site.stranger().get(address).status == 404


@pytest.mark.parametrize(
    ("details", "said"),
    [
        ({"colour": "red;}"}, "six hexadecimal digits"),
        ({"phone": "ask Sam"}, "Give a whole telephone number"),
        ({"contact": "Sam"}, "Give a telephone number"),
        ({"email": "desk@"}, "That is not a mail address"),
    ],
)
def test_a_mistyped_detail_is_refused_with_its_cause(agency, site, details, said):
    assert said in describe(site, agency, **details).text


def test_the_test_mail_gives_the_server_s_answer_in_plain_words(agency, site, mail_server):
    def result(**settings):
        agency.go(agency.now)
        waiting = site(agency.admin).get("/admin/mail/test").press("Send a test")
        assert waiting.response.headers["Refresh"] == "3"
        deliver(reconfigured(agency.portal, **settings), smtp)
        page = site(agency.admin).get("/admin/mail/test")
        assert "Refresh" not in page.response.headers
        return page.text

    port = free_port()
    assert f"Nothing is listening at 127.0.0.1, port {port}." in result(smtp_port=port)
    assert "No encrypted connection could be made" in result(smtp_security="tls")
    mail_server.refused[agency.admin.email] = "554 5.2.252 SendAsDenied"
    said = "may not send as CPCP_MAIL_FROM. The server said: 554 5.2.252 SendAsDenied"
    assert said in result()
    mail_server.refused.clear()
    assert "The mail server accepted the test for ada@agency.example" in result()
    assert "could not be sent" not in site(agency.admin).get("/admin/").text


def test_the_checklist_s_link_offers_the_role_of_assessor(agency, site):
    page = site(agency.admin).get("/admin/start").click("Invite an assessor")
    assert page.value("role") == Role.ASSESSOR
