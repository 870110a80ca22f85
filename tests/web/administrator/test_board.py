"""The administrator's board."""

from datetime import timedelta

from portal.models import Mail, Question, Window
from portal.workflow.assessment import approving, verdicts
from scheduler.delivery import deliver
from scheduler.smtp import smtp
from tests.builders import point
from tests.scheduler.builders import reconfigured
from tests.web.browser import pair
from tests.web.desks import admin_page, in_row, opened, twice


def board(site, agency):
    return site(agency.admin).get("/admin/")


def test_it_shows_who_has_and_has_not_answered(agency, site):
    agency.product()
    (figures, nothing, withdrawn, _), window = agency.providers(4), opened(agency)
    agency.submit(figures, window, point("850", "100"))
    agency.submit(nothing, window)
    agency.submit(withdrawn, window, point("850", "100"))
    site(withdrawn).get("/provider/").click("Withdraw").press("Withdraw it")
    (row,) = board(site, agency).rows("Windows in hand")
    assert (
        "Open 2 of 4 answered No answer: Corvane Steel, Dunhollow Steel "
        "Answered: Aldgrove Steel, Brimwick Steel Closes Mon 9 Mar"
    ) in row


def test_a_suspect_entry_is_queried_in_one_step_and_answered_in_the_portal(agency, site):
    agency.product()
    others, slipped = agency.providers(2), agency.provider("Corvane", locale="de_DE")
    window = opened(agency)
    for provider, price in zip([*others, slipped], ("850", "860", "8500"), strict=True):
        agency.submit(provider, window, point(price, "1200"))
    page = board(site, agency)
    assert page.text.count("looks suspect") == 1
    assert "Corvane Steel looks suspect" in page.text
    assert "no answer yet" in twice(page, "Please reconfirm").text
    (mail,) = agency.mails("question")
    assert mail.user_id == slipped.id
    assert "8.500,00 USD/short ton; 1.200 short tons" in mail.letter["paragraphs"][0]
    assert "860" not in str(mail.letter)
    form = site(slipped).get("/provider/").click("Answer it")
    assert "gone to the administrator" in twice(form, "Send the answer", answer="<b>No</b>").text
    assert "already been answered" in form.press("Send the answer", answer="Yes").text
    assert "It answered: “<b>No</b>”" in board(site, agency).text
    assert len(agency.mails("answer")) == 1
    right = pair(window, "855", "1200") | {f"w{window.id}-mode": "replace"}
    site(slipped).get("/provider/").press("Send", right)
    assert "looks suspect" not in board(site, agency).text


def test_the_administrator_asks_a_question_of_its_own(agency, site):
    agency.product()
    provider, window = agency.provider(), opened(agency)
    form = in_row(admin_page(site, agency, window), "Contributors", "Aldgrove", "Ask a question")
    form.press("Send the question", question="Any deals on Saturday?")
    assert "Any deals on Saturday?" in site(provider).get("/provider/").text
    assert [question.answer for question in agency.all(Question)] == [None]


def test_all_that_are_ready_are_run_and_released_at_once(agency, site):
    products = [agency.product(), agency.product("CRC"), agency.product("PLATE")]
    agency.product("RANGED", "ranged-average")
    provider = agency.provider()
    windows = [opened(agency, product) for product in products]
    for window in windows:
        agency.submit(provider, window, point("850", "100"))
    agency.go(windows[0].closes_at, tick=False)
    assert "3 prices calculated" in board(site, agency).press("Calculate all ready (3)").text
    for window in windows:
        agency.on(agency.assessor, approving.approve, window, verdicts.Verdict())
    page = board(site, agency)
    reopening = site(agency.assessor).get(f"/assessor/windows/{windows[1].id}").click("Reopen")
    reopening.press("Reopen it", reason="Second thoughts.").press("Approve")
    page = page.press("Release all approved (3)")
    assert "2 prices released" in page.text
    assert "changed after you opened the page" in page.text
    week = agency.all(Window, Window.period_start == windows[0].period_start)
    assert [w.stage for w in week] == ["released", "approved", "released", "collecting"]


def test_it_warns_of_a_quiet_scheduler_and_of_no_mail_server(agency, site):
    page = board(site, agency)
    assert "It has never run" in page.text
    assert "No mail server is set" in page.text
    agency.go(agency.now)
    agency.go(timedelta(minutes=5), tick=False)
    assert "gone quiet" not in board(site, agency).text
    agency.go(timedelta(minutes=1), tick=False)
    assert "last finished its round 6 minutes ago" in board(site, agency).text


def test_failed_mail_is_shown_with_its_reason_and_can_be_retried(agency, site, mail_server):
    agency.product()
    first, second = agency.providers(2)
    agency.go("2026-03-06 08:00")
    sender = reconfigured(agency.portal, **mail_server.settings)
    mail_server.refused = dict.fromkeys((first.email, second.email), "550 No such person")
    deliver(sender, smtp)
    page = board(site, agency)
    assert "2 mails could not be sent" in page.text
    outbox = page.click("See why")
    assert "No such person" in outbox.rows("Mail")[0]
    mail_server.refused = {}
    outbox.press(f"Dismiss: {first.email}")
    outbox.press(f"Retry: {second.email}")
    deliver(sender, smtp)
    assert [second.email in message["To"] for message in mail_server.take()] == [True]
    assert [mail.status for mail in agency.all(Mail)] == ["dropped", "sent"]
    assert "no longer failing" in page.press("Retry all").text
