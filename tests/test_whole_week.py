"""A pricing week as its people live it: in forms, and by mail from a real SMTP server."""

import re
from datetime import datetime
from io import BytesIO

import openpyxl
import pytest

from portal.models import Contributor
from scheduler.delivery import deliver
from scheduler.smtp import smtp
from tests.builders import COMPANIES, PASSWORD
from tests.mail_server import text_of
from tests.web.browser import pair
from tests.web.desks import in_row, stats, steps

TITLE = "Hot-rolled coil, 1–7 Mar 2026"
EVERYONE = [*COMPANIES, "Harlowe"]
# Farrowdale telephones, and Harlowe never answers.
BY_FORM = {
    "Aldgrove": ("800", "5,000"),
    "Brimwick": ("810", "1,000"),
    "Corvane": ("820", "1,000"),
    "Dunhollow": ("830", "1,000"),
    "Eskerby": ("840", "1,000"),
    "Glenmorrow": ("890", "1,000"),
}


@pytest.fixture
def settings(mail_server):
    return mail_server.settings


def path_in(message):
    return re.search(r"http://localhost(/\S*)", text_of(message))[1]


def subjects(mails):
    return {who: message["Subject"] for who, message in mails.items()}


def sheets(content):
    book = openpyxl.load_workbook(BytesIO(content), data_only=True)
    assert all(sheet.freeze_panes for sheet in book)
    return {sheet.title: list(sheet.iter_rows(min_row=2, values_only=True)) for sheet in book}


def attached(message):
    (attachment,) = message.iter_attachments()
    return attachment.get_content()


def summary(book):
    return {row[0]: row[1] for row in book["Summary"]}


def test_a_week_runs_from_registration_to_the_published_price(agency, site, mail_server):
    def post(at=None):
        """What has arrived by then, by company or by the first name of staff: one mail each."""
        agency.go(at or agency.now)
        deliver(agency.portal, smtp)
        arrived = {}
        for message in mail_server.take():
            person, domain = message["To"].addresses[0].addr_spec.split("@")
            who = (person if domain == "agency.example" else domain.split(".")[0]).capitalize()
            assert who not in arrived
            assert f"http://localhost{path_in(message)}" in text_of(message, "html")
            arrived[who] = message
        return arrived

    def signed_in(company, path):
        page = browsers[company].get(path)
        if page.path == "/login":
            page = page.press("Sign in", email=f"pat@{company.lower()}.example", password=PASSWORD)
        return page

    admin = site(agency.admin)
    form = admin.get("/admin/").click("Register a product")
    described = {"name": "Hot-rolled coil", "specification": "Commercial quality."}
    form.press("Register it", described, code="HRC", currency="USD", unit="short ton")
    for company in EVERYONE:
        form = admin.get("/admin/contributors").click("Register a contributor")
        page = form.press(
            "Register it",
            name=f"{company} Steel",
            agreement_signed_on="2026-01-05",
            product_ids=True,
        )
        email = f"pat@{company.lower()}.example"
        page.click("Invite someone").press("Send the invitation", name="Pat Quill", email=email)
    ids = {company.name.split()[0]: company.code for company in agency.all(Contributor)}
    assert len(set(ids.values())) == 8
    browsers = {company: site.stranger() for company in EVERYONE}
    invitations = post()
    assert list(invitations) == EVERYONE
    for company in BY_FORM:
        form = browsers[company].get(path_in(invitations[company]))
        home = form.press("Save and sign in", password=PASSWORD, password_again=PASSWORD)
        assert "The next opens on Fri 6 Mar 2026, 12:00 New York time" in home.text
    for company in ("Farrowdale", "Harlowe"):  # they choose no password
        person = admin.get("/admin/contributors").click(f"{company} Steel").click("Pat Quill")
        typed = {"email": f"pat@{company.lower()}.example", "evidence": "Their mail of 5 March."}
        person.click("Confirm for mail only").press("Confirm the address", typed)

    assert post("2026-03-06 07:59") == {}
    notices = post("2026-03-06 08:00")
    assert subjects(notices) == dict.fromkeys(EVERYONE, "Coming up: prices for 1–7 Mar 2026")
    openings = post("2026-03-06 12:00")
    assert subjects(openings) == dict.fromkeys(EVERYONE, "Now open: prices for 1–7 Mar 2026")
    assert "Deadline: Mon 9 Mar 2026, 23:59 New York time" in text_of(openings["Aldgrove"])

    window = agency.window()
    signed_in("Brimwick", "/provider/").press("Send", pair(window, "801", "1,000"))
    assert "801.00 USD/short ton" in text_of(post()["Brimwick"])
    for company, (price, volume) in BY_FORM.items():
        form = signed_in(company, path_in(openings[company]))
        typed = pair(window, price, volume)
        if company == "Brimwick":
            typed[f"w{window.id}-mode"] = "replace"
        receipt = form.press("Send", typed)
        ((who, message),) = post().items()
        assert (who, message["Subject"]) == (company, "Receipt: Hot-rolled coil")
        for said in (receipt.text, text_of(message), text_of(message, "html")):
            assert f"{price}.00 USD/short ton; {volume} short tons" in said
            assert receipt.path.rpartition("/")[2] in said

    reminders = post("2026-03-09 09:00")
    owing = ["Farrowdale", "Harlowe"]
    assert subjects(reminders) == dict.fromkeys(owing, "Reminder: prices for 1–7 Mar 2026")
    assert TITLE in text_of(reminders["Harlowe"])

    assert post("2026-03-09 23:59:59") == {}
    closings = post("2026-03-10 00:00")
    assert subjects(closings) == dict.fromkeys(EVERYONE, "Closed: prices for 1–7 Mar 2026") | {
        "Ada": "Ready for the initial calculation"
    }
    assert "810.00 USD/short ton" in text_of(closings["Brimwick"])
    assert "801.00" not in text_of(closings["Brimwick"])
    assert "Nothing received" in text_of(closings["Harlowe"])

    agency.go("2026-03-10 08:00")
    page = site(agency.admin).get(path_in(closings["Ada"])).click("Hot-rolled coil")
    form = in_row(page, "Contributors", "Farrowdale", "Enter on its behalf")
    page = form.press("Record it", pair(window, "850", "1000"), arrived_at="2026-03-09T17:00")
    assert "Ada Keeper entered the following on your" in text_of(post()["Farrowdale"])

    # The mean is 5,840 / 7, so the range ends at 876 and 890 is out. Aldgrove is held to 20%,
    # and the other five have 16% each: 160 + 0.16 × 4,150.
    page.press("Run the initial calculation")
    mails = post()
    assert subjects(mails) == {"Sam": f"Ready for review: {TITLE}"}
    assert "The initial price is 824.00 USD/short ton" in text_of(mails["Sam"])
    initial = sheets(attached(mails["Sam"]))
    assert (summary(initial)["Initial price"], summary(initial)["Range, to"]) == (824, 876)

    review = site(agency.assessor).get(path_in(mails["Sam"]))
    assert not [company for company in EVERYONE if company in review.response.text]
    review.click(f"Refer {ids['Glenmorrow']}").press("Refer", reason="Is 890 right?")
    mails = post()
    assert subjects(mails) == {"Ada": f"A referral to answer: {TITLE}"}
    form = site(agency.admin).get(path_in(mails["Ada"]))
    assert "Glenmorrow Steel" in form.text
    form.press("Send the answer", action="confirm", evidence="Saw the invoice.")
    mails = post()
    assert subjects(mails) == {"Sam": f"Referral answered: confirmed: {TITLE}"}

    # Now six share the 80%, and their mean is 840: 160 + 672.
    form = site(agency.assessor).get(path_in(mails["Sam"])).click("Re-include")
    assert stats(form)["It would become"] == "832.00"
    review = form.press("Re-include", reason="=1+1, and confirmed").press("Approve")
    assert steps(review) == [
        "Initial price 824.00",
        f"Re-included {ids['Glenmorrow']} 832.00",
        "Final, calculated 832.00",
    ]
    mails = post()
    assert subjects(mails) == {"Ada": f"Ready to release: {TITLE}"}
    assert "The final price is 832.00 USD/short ton" in text_of(mails["Ada"])
    page = site(agency.admin).get(path_in(mails["Ada"])).press("Release")
    content = page.click("Workbook for the final price").response.data
    assert content == attached(mails["Ada"])

    signed_in("Corvane", "/account").press("Save", wants_prices=True)
    assert post("2026-03-11 08:59:59") == {}
    assert "Nothing has been published yet" in signed_in("Corvane", "/prices/").text
    mails = post("2026-03-11 09:00")
    assert subjects(mails) == dict.fromkeys(("Ada", "Sam", "Corvane"), "Published: Hot-rolled coil")
    assert "832.00 USD/short ton" in text_of(mails["Corvane"])
    assert "832.00 USD/short ton" in signed_in("Corvane", "/prices/").text

    final = sheets(content)
    assert summary(final)["Final price"] == 832
    assert summary(final)["Initial price, before the review"] == 824
    weights = {row[0]: row[4] for row in final["Weights"] if row[0] in ids.values()}
    others = dict.fromkeys((ids[company] for company in COMPANIES[1:]), 0.8 / 6)
    assert weights == pytest.approx({ids["Aldgrove"]: 0.2, **others})
    own = [row[2:6] + row[7:9] for row in final["Submissions"] if row[0] == ids["Brimwick"]]
    friday = datetime.fromisoformat("2026-03-06 12:00")
    assert own == [
        (1, friday, "Form", "Superseded", 801, 1000),
        (2, friday, "Form", "Stands", 810, 1000),
    ]
    assert [row[5] for row in final["Decisions"]][:3] == [
        "Is 890 right?",
        "Saw the invoice.",
        "=1+1, and confirmed",
    ]
    assert (0.2, "cap") in [row[1:3] for row in final["Settings"]]
    assert not [name for name in (*EVERYONE, "Quill") if name in repr((initial, final))]
