from datetime import timedelta

import pytest

from portal.models import Comment, Complaint, Notice, Role
from portal.workflow.access import managing_people


@pytest.fixture
def users(agency):
    """A subscriber and a provider of a product that has one price, and a subscriber to nothing."""
    product, provider = agency.product(), agency.provider()
    subscriber = agency.person("Sue Buyer", Role.SUBSCRIBER)
    agency.do(agency.admin, managing_people.entitle, subscriber.id, [product.id])
    agency.week({provider: ("850", "100")})
    return subscriber, provider, agency.person("Otto Outside", Role.SUBSCRIBER)


def propose(agency, site):
    page = site(agency.admin).get("/notices").click("Write a notice")
    notice = {"product_id": "1", "title": "A lower cap", "text": "We propose a cap of 15%."}
    assert "has a comment period" in page.press("Send it", notice).text
    return page.press("Send it", notice, comments_until="2026-03-20").path


def test_a_proposal_goes_to_those_who_use_the_price_and_no_others(agency, site, users):
    subscriber, provider, outsider = users
    path = propose(agency, site)
    told = {mail.user_id for mail in agency.mails("notice_to_users")}
    assert told == {subscriber.id, provider.id, agency.admin.id, agency.assessor.id}
    assert "A lower cap" in site(subscriber).get("/prices/").text
    assert site(outsider).get(path).status == 404


def test_comments_stay_confidential_unless_their_author_agrees(agency, site, users):
    subscriber, provider, _ = users
    path = propose(agency, site)
    site(subscriber).get(path).press("Send the comment", text="Keep it secret.")
    site(provider).get(path).press("Send the comment", text="We agree.", may_be_shown=True)
    site(provider).get(path).press("Send the comment", text="Aldgrove agrees.", may_be_shown=True)
    assert "agree." not in site(subscriber).get(path).text
    admin = site(agency.admin)
    token = {"csrf_token": admin.get(path).value("csrf_token")}
    secret, plain, named = (
        admin.post(f"/admin/comments/{c.id}/show", token).text for c in agency.all(Comment)
    )
    assert "has not agreed" in secret
    assert "is now shown" in plain
    assert "seems to name Aldgrove" in named
    for reader in (subscriber, agency.assessor):
        text = site(reader).get(path).text
        assert "We agree. A contributor" in text
        assert "Aldgrove" not in text
    assert "Keep it secret" not in site(provider).get(path).text


def test_the_decision_waits_for_the_end_of_the_comment_period(agency, site, users):
    path = propose(agency, site)
    agency.go("2026-03-20 19:59")
    form = site(users[0]).get(path)
    early = site(agency.admin).get(f"/admin{path}/decision").press("Send it", text="Adopted.")
    assert "Comments are open until" in early.text
    agency.go(timedelta(minutes=1))
    assert "not open for comment" in form.press("Send the comment", text="Late.").text
    site(agency.admin).get(path).click("Announce the decision").press("Send it", text="Adopted.")
    assert "Adopted." in site(users[0]).get(path).click("This has been decided").text
    assert "A lower cap" not in site(users[0]).get("/prices/").text


def test_discontinuing_a_product_gives_notice(agency, site, users):
    site(agency.admin).get("/admin/products/1").click("Discontinue").press(
        "Discontinue it", reason="The mill has shut."
    )
    [notice] = agency.all(Notice)
    assert (notice.topic, notice.text) == ("discontinuation", "The mill has shut.")
    assert users[0].id in {mail.user_id for mail in agency.mails("notice_to_users")}


def test_a_yearly_review_is_asked_for_once_and_then_a_year_after_it_is_done(agency, site):
    agency.product(schedule="europe-quarterly")
    agency.go("2027-02-02 12:00")
    assert not agency.mails("yearly_review")
    agency.go("2027-02-03 12:00")
    agency.go(timedelta(days=1))
    assert [mail.letter["items"] for mail in agency.mails("yearly_review")] == [
        [["Hot-rolled coil", "Due 5 Mar 2027"]]
    ]
    page = (
        site(agency.admin)
        .get("/admin/")
        .click("Hot-rolled coil")
        .press("Record it", findings="It still fits.")
    )
    assert "Due 4 Feb 2028" in page.text
    assert "yearly review is due" not in site(agency.admin).get("/admin/").text


def test_a_complaint_is_answered_in_writing_by_someone_who_did_not_assess_the_price(
    agency, site, users
):
    subscriber, provider, _ = users
    other = agency.person("Eve Editor", Role.ASSESSOR)
    form = site(provider).get("/complaints").click("Make a complaint")
    assert "has no price dated" in form.press("Send it", day="2026-03-12", text="Wrong.").text
    path = form.press("Send it", day="2026-03-11", text="We at Aldgrove think it too high.").path
    assert "answer by 10 Apr 2026" in agency.mails("complaint")[0].letter["paragraphs"][1]
    assert [site(person).get(path).status for person in (subscriber, agency.assessor, other)] == [
        404
    ] * 3

    form = site(agency.admin).get("/admin/").click("Complaint 1").click("Name an investigator")
    assert [o.text for o in form.soup.select("option")] == [
        "Ada Keeper, administrator",
        "Eve Editor, assessor",
    ]
    assert form.press("Save", investigator_id=agency.assessor.id, brief="Too high?").status == 422
    assert (
        "seems to name"
        in form.press("Save", investigator_id=other.id, brief="Aldgrove objects.").text
    )
    form.press("Save", investigator_id=other.id, brief="A user thinks it too high.")
    assert (
        site(agency.admin).get(f"/records{path}/outcome").press("Send", outcome="No.").status == 403
    )

    page = site(other).get("/assessor/").click("Complaint 1")
    assert "A user thinks it too high." in page.text
    assert "Aldgrove" not in page.text
    page.click("Write the outcome").press("Send the outcome", outcome="The rules were followed.")
    assert "The rules were followed." in site(provider).get(path).text
    outcome = [m for m in agency.mails("complaint") if m.user_id == provider.id][-1]
    assert outcome.letter["paragraphs"] == ["The rules were followed."]


def test_a_complaint_that_nobody_takes_up_is_chased_and_shown_as_overdue(agency, site, users):
    page = site(agency.admin).get("/complaints").click("Register one")
    page.press("Send it", complainant="A trader, by letter", text="The method is unfair.")
    assert agency.all(Complaint)[0].user_id is None
    agency.go(timedelta(days=4))
    agency.go(timedelta(days=4))
    assert [m.subject for m in agency.mails("complaint")][1:] == ["Complaint 1: a deadline is near"]
    assert (
        "needs an investigator by 18 Mar 2026, and is overdue"
        in site(agency.admin).get("/admin/").text
    )
