"""The provider's form on a phone, without JavaScript, and under an impatient finger."""

import pytest

from portal.models import Submission
from tests.browser.people import PHONE, figures

_CUT_OFF = """[...document.querySelectorAll(".scroll, .chart")]
  .filter(part => part.scrollWidth > part.clientWidth).length"""
_LABEL = "cell => getComputedStyle(document.querySelector(cell), '::before').content"


@pytest.fixture
def provider(served):
    """One who sent 850 last week, when that was the price. The next window is open."""
    agency = served.agency
    agency.product()
    panel = agency.providers(3)
    agency.week(dict.fromkeys(panel, ("850", "1000")))
    agency.go(agency.window().opens_at)
    return panel[0]


def sent(agency):
    return agency.all(Submission, Submission.window_id == agency.window().id)


@pytest.mark.parametrize("scripts", [True, False], ids=["with JavaScript", "without"])
def test_a_provider_does_its_whole_part_on_a_phone(served, person, provider, scripts):
    phone = person(served.url, viewport=PHONE, has_touch=True, java_script_enabled=scripts)

    def reads(*words):
        assert [word for word in words if word not in phone.text] == [], phone.text
        assert phone.overflow() == 0

    phone.go("/provider/")
    reads("Sign in")
    phone.sign_in(provider)
    reads("Deals of 8–14 Mar 2026", "closes Mon 16 Mar 2026, 23:59 New York time")

    phone.fill(figures("855", "1,200", price_again="585")).press("Send")
    reads("The two entries of the price differ")
    assert [phone.field(label).input_value() for label in figures("", "")] == [
        *("", ""),
        *("1,200", "1,200"),
    ]
    phone.fill(figures("$8,550", "1,200")).press("Send")
    reads("Is it ten times too high?")
    assert sent(served.agency) == []
    phone.fill({"These figures are right": True}).press("Send")
    reads("Your receipt", "8,550.00 USD/short ton; 1,200 short tons")

    phone.follow("Back to the form").page.get_by_text("Change this answer").click()
    phone.fill(figures("855", "1 200") | {"Replace it with these": True}).press("Send")
    reads("Your receipt", "855.00 USD/short ton; 1,200 short tons")
    phone.follow("History")
    reads("8,550.00 USD/short ton; 1,200 short tons Replaced", "855.00", "850.00")
    assert phone.text.count("Replaced") == 1
    # Nor does a table or the chart hide anything behind a scroll bar of its own.
    assert phone.page.evaluate(_CUT_OFF) == 0
    assert phone.page.evaluate(_LABEL, "td:has(a.code)").startswith('"Receipt"')
    phone.follow("Welcome pack")
    reads("Who sees your figures")
    assert phone.page.get_by_role("button", name="Print").is_visible() == scripts
    phone.follow("Submit").follow("Withdraw").press("Withdraw it")
    reads("Your receipt", "Withdrawn")
    assert len(sent(served.agency)) == 3


def test_without_javascript_a_second_click_gets_the_first_receipt(served, person, provider):
    visitor = served.admit(person(served.url, java_script_enabled=False), provider)
    page, posts = visitor.go("/provider/").fill(figures("855", "1,200")).page, []

    def first_answer_is_slow(route):
        # The server takes the first post, but the form stays up for the second click.
        posts.append(route.request.post_data)
        if len(posts) == 1:
            route.fetch(max_redirects=0)
            route.fulfill(status=204)
        else:
            route.continue_()

    page.route("**/provider/", first_answer_is_slow)
    with page.expect_response(lambda answer: answer.status == 204):
        page.get_by_role("button", name="Send").click()
    visitor.press("Send")
    assert len(posts) == 2
    (submission,) = sent(served.agency)
    assert submission.receipt in visitor.text


def test_a_double_click_submits_once(served, person, provider):
    visitor = served.admit(person(served.url), provider)
    page = visitor.go("/provider/").fill(figures("855", "1,200")).page
    page.get_by_role("button", name="Send").dblclick()
    page.wait_for_url("**/receipts/*")
    (submission,) = sent(served.agency)
    assert submission.receipt in visitor.text


def test_figures_survive_a_session_that_ended_while_they_were_typed(served, person, provider):
    visitor = served.admit(person(served.url), provider)
    visitor.go("/provider/").fill(figures("855", "1,200")).context.clear_cookies()
    assert "Your session had ended" in visitor.press("Send").text
    assert "855.00 USD/short ton; 1,200" in visitor.sign_in(provider).press("Send").text
