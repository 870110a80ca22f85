"""`cpcp demo` as a real process, used as its guide says."""

import csv
import re
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import requests

from tests.browser.inspection import Inspector
from tests.browser.people import figures
from tests.mail_server import free_port
from tests.processes import Process, until

HOMES = {
    "provider": "/provider/",
    "administrator": "/admin/",
    "assessor": "/assessor/",
    "subscriber": "/prices/",
}


def check_accounts(accounts):
    assert ",".join(accounts[0]) == "role,email,password,name,company,contributor_id"
    providers = [row for row in accounts if row["role"] == "provider"]
    assert all(row["company"] and len(row["contributor_id"]) >= 6 for row in providers)
    for column in ("name", "email"):
        assert len({row[column] for row in accounts}) == len(accounts)


def prices_stored(folder):
    with closing(sqlite3.connect(folder / "cpcp.db")) as db:
        return db.execute("SELECT count(price) FROM submissions").fetchone()[0]


def follow_the_guide(visitor, look, folder):
    def guide(button):
        return look(visitor.go("/demo").press(button))

    before = prices_stored(folder)
    guide("Be a provider").fill(figures("1", "1,000")).press("Send")
    visitor.fill({"These figures are right": True}).press("Send")
    assert "1.00 USD/short ton; 1,000 short tons" in visitor.text
    assert prices_stored(folder) == before + 1

    guide("Move the clock to the reminder")
    look(visitor.follow("Mailbox")).follow("Reminder: prices for")
    assert "Deadline:" in look(visitor).text
    assert "Reminder" in look(visitor.follow("See it as HTML")).title
    visitor.page.go_back()
    reader = re.search("Dear (.*?),", visitor.text)[1]
    assert reader in visitor.press("Open the form").page.inner_text("header")
    assert "It is now" in visitor.go("/demo").press("Move the clock to the close").text

    guide("Be the administrator").press("Calculate all ready")
    guide("Be the assessor").follow("Review and approve: US Midwest cold-rolled coil")
    assert "One price has dragged the range" in look(visitor).text
    look(visitor.follow("Re-include them")).press("Re-include").press("Approve")
    price = visitor.page.inner_text(".stats dd")
    visitor.go("/demo").press("Be the administrator").press("Release all approved")

    def board():
        visitor.go("/demo").press("Be a subscriber")
        row = visitor.page.get_by_role("row").filter(has_text="cold-rolled")
        return " ".join(row.inner_text().split())

    embargoed = board()
    visitor.go("/demo").press("Move the clock to the publication")
    published = board()
    assert price in published
    assert published != embargoed
    assert "galvanised over hot-rolled" in look(visitor).text
    assert "monthly average" in visitor.text


def test_the_demo_keeps_its_contract_and_its_guide_leads_through_a_week(tmp_path, person):
    """One test, because inventing the history takes most of its time."""
    folder, port, inspector = tmp_path / "demo", free_port(), Inspector()
    url = f"http://127.0.0.1:{port}"

    def look(visitor):
        inspector.inspect(visitor)
        return visitor

    with Process(SimpleNamespace(data_dir=folder), "demo", "--port", str(port)) as demo:
        until(lambda: f"{url}/demo" in demo.log or demo.child.poll() is not None, 300)
        assert demo.child.poll() is None, demo.log
        assert requests.get(f"{url}/healthz").status_code == 200
        assert requests.get(f"{url}/api/v1/products").status_code == 401
        with (folder / "demo-accounts.csv").open(encoding="utf-8") as file:
            accounts = list(csv.DictReader(file))
        check_accounts(accounts)

        visitor = person(url)
        assert "@" not in visitor.go("/login").text
        for role, home in HOMES.items():
            account = next(row for row in accounts if row["role"] == role)
            for name in ("email", "password"):
                visitor.page.fill(f"[name={name}]", account[name])
            assert visitor.press("Sign in").page.url == url + home
            assert not any(cookie["secure"] for cookie in visitor.context.cookies())
            visitor.press("Sign out")
        guide = look(visitor.go("/demo")).text
        assert all(row["email"] in guide for row in accounts)

        follow_the_guide(visitor, look, folder)
        assert inspector.faults == []
        assert demo.stop() == 0
        assert "Traceback" not in demo.log


def test_a_real_installation_has_no_demo_pages(served):
    for path in ("/demo", "/demo/mail", "/demo/mail/1"):
        assert requests.get(served.url + path).status_code == 404
    for path in ("/demo/clock", "/demo/sign-in/1"):
        assert requests.post(served.url + path).status_code == 404
