"""What leaves the outbox: to whom, and with or without figures."""

import re

import pytest
from sqlalchemy import update

from portal.models import Mail, Role, User
from portal.workflow.assessment import approving, calculating, verdicts
from portal.workflow.collection import asking
from scheduler.delivery import deliver
from scheduler.smtp import smtp
from tests.builders import point
from tests.scheduler.builders import queue, reconfigured, rows
from tests.web.getting_in import invited


def test_through_a_whole_week_an_unconfirmed_address_gets_only_its_invitation(agency, post):
    agency.product()
    pat = agency.provider()
    for role in Role:
        company = pat.contributor_id if role == Role.PROVIDER else None
        invited(agency, role, f"The {role}", f"{role}@typo.example", company)
    agency.week({pat: ("871.37", "100")})
    assert {m.kind for m in agency.all(Mail) if "typo" in m.user.email} == {"invitation"}
    subjects = [message["Subject"] for message in post() if "typo" in message["To"]]
    assert subjects == ["Your invitation to CPCP"] * 5


@pytest.mark.parametrize("now", [{"password_hash": None}, {"joining_code": "C", "held": True}])
def test_mail_that_is_already_in_the_outbox_is_checked_as_it_leaves(now, agency, post):
    queue(agency, agency.assessor)
    with agency.portal.database.write() as db:
        db.execute(update(User).where(User.id == agency.assessor.id).values(now))
    assert post() == []
    assert [row.status for row in rows(agency)] == ["dropped"]


def test_an_agency_can_send_links_that_lead_to_the_figures_in_their_place(
    agency, site, mail_server
):
    agency.product("CRC")
    product, pat = agency.product(), agency.provider()
    window = agency.window(product)
    agency.go(window.opens_at)
    agency.submit(pat, window, point("871.37", "100"))
    agency.do(agency.admin, asking.ask_to_reconfirm, window.id, pat.contributor_id)
    agency.go(window.closes_at)
    agency.do(agency.admin, calculating.run_initial, window.id)
    agency.on(agency.assessor, approving.approve, window, verdicts.Verdict())
    queue(agency, text="A new kind of mail quotes 871.37.")

    deliver(reconfigured(agency.portal, mail_content="links"), smtp)
    people = {person.email: person for person in (pat, agency.admin, agency.assessor)}
    links = {}
    for message in mail_server.take():
        text, html = (message.get_body([kind]).get_content() for kind in ("plain", "html"))
        assert "871" not in message["Subject"] + text + html
        assert list(message.iter_attachments()) == []
        (path,) = re.findall(r"http://localhost(\S+)", text)
        links[re.split(":| about", message["Subject"])[0]] = people[message["To"]], path
    assert "Hello" in links
    for subject in ("Receipt", "A question", "Closed", "Ready for review", "Ready to release"):
        reader, path = links[subject]
        page = site(reader).get(path)
        assert "871.37" in page.text, subject
        assert ("Workbook for the" in page.text) == subject.startswith("Ready")
