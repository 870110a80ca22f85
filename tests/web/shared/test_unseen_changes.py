"""Two people have the same form open."""

import inspect
from datetime import timedelta

import pytest

from portal.models import Answer, AuditEvent, Channel, Contributor, Role, Side, Submission
from portal.web.shared import forms
from portal.workflow.collection.entries import Entry, Origin
from portal.workflow.collection.submitting import submit
from portal.workflow.register.registering_contributors import set_contributor_active
from tests.builders import point
from tests.web.browser import pair
from tests.web.desks import opened, panel, review_page, twice

ASKED = "This changed after you opened the page"

# Why a form needs no `form.watch(...)`.
NOT_WATCHED = {
    "It only adds, or changes nothing": """
        account.apply admin.ask admin.fill_history admin.invite admin.new_contributor
        admin.new_derived admin.new_figures admin.new_product admin.reconfirm admin.send_link
        assessor.market_talk governance.complain governance.new_notice governance.notice
        imports.start records.look_up records.trial uploads.new uploads.on_behalf tokens.manage
        provider.invite_colleague account.declare admin.ask_for_confirmations admin.choose_merger
        admin.test_mail admin.invite_many_people assessor.latest_fit
        admin.new_tracker admin.new_tonnage
    """,
    "It is refused, or does nothing, once someone has done it": """
        admin.accept admin.decline admin.calculate admin.undo_membership admin.retry
        admin.dismiss governance.show_comment provider.question records.correct
        records.correct_figure records.correction tokens.revoke imports.withdraw
        provider.take_back_invitation provider.remove_colleague account.keep_address
        admin.erase_person admin.erase_applicant admin.erase_complainant admin.undo_merger
        admin.practice admin.close_practice admin.end_practice admin.remind
    """,
    "It carries the receipt, revision or preview that it showed": """
        provider.home admin.release admin.add_publication imports.draft uploads.own_draft
        uploads.behalf_draft admin.merge provider.grid provider.practice survey.call
    """,
    "It rests on a password, a code or a link, and not on what a page showed": """
        account.login account.logout account.second_step account.enrol account.forgotten
        account.choose_password account.change_password account.remove_second_factor
        admin.confirm_person admin.confirm_company provider.confirm_colleague
        account.change_address account.confirm_address account.add_passkey account.remove_passkey
        account.replace_recovery_codes account.sign_on account.confirm_identity
    """,
    "It is one's own, and holds nothing that another page could have changed": """
        account.rename_passkey account.end_sessions prices.favourite prices.new_alert
        prices.remove_alert prices.chosen account.switch_language
    """,
}


def test_every_form_watches_its_record_or_has_a_reason_not_to(site):
    posts = {rule.endpoint for rule in site.app.url_map.iter_rules() if "POST" in rule.methods}
    unwatched = {
        endpoint
        for endpoint in posts
        if not endpoint.startswith("api.")
        and ".watch(" not in inspect.getsource(site.app.view_functions[endpoint])
    }
    assert unwatched == set(" ".join(NOT_WATCHED.values()).split())


@pytest.fixture
def provider(agency):
    agency.product()
    return agency.provider()


@pytest.fixture
def bea(agency):
    return agency.person("Bea Second", Role.ADMINISTRATOR)


def both_open(agency, site, bea, path):
    return site(agency.admin).get(path), site(bea).get(path)


def test_the_second_editor_is_told_what_and_who_and_keeps_both_changes(agency, site, provider, bea):
    ada_s, bea_s = both_open(agency, site, bea, "/admin/contributors/1/edit")
    ada_s.press("Save", side="consumer", name="Aldgrove Ltd")
    page = bea_s.press("Save", name="Aldgrove Inc")
    assert page.status == 422
    assert "Ada Keeper (administrator) changed the details of the contributor." in page.text
    assert "Side of the market: now “Consumer”. The form below has taken that." in page.text
    assert "Company: now “Aldgrove Ltd”. What you entered would replace it." in page.text
    assert agency.all(Contributor)[0].name == "Aldgrove Ltd"
    page.press("Save")
    [company] = agency.all(Contributor)
    assert (company.name, company.side) == ("Aldgrove Inc", Side.CONSUMER)


def test_an_old_page_does_not_take_away_a_new_entitlement(agency, site, provider, bea):
    reader = agency.person("Sue Reader", Role.SUBSCRIBER)
    ada_s, bea_s = both_open(agency, site, bea, f"/admin/people/{reader.id}")
    ada_s.press("Save", product_ids=["1"])
    page = bea_s.press("Save", name="Sue Writer")
    assert "Prices that they may see: now “Hot-rolled coil" in page.text
    saved = page.press("Save")
    assert (saved.value("name"), saved.value("product_ids")) == ("Sue Writer", "1")


def test_a_page_that_came_back_for_a_slip_is_still_asked(agency, site, provider, bea):
    ada_s, bea_s = both_open(agency, site, bea, "/admin/contributors/1/edit")
    ada_s.press("Save", side="consumer")
    assert ASKED in bea_s.press("Save", name="").press("Save", name="Aldgrove Inc").text


def test_a_change_to_another_record_asks_nothing(agency, site, provider):
    other = agency.provider("Brimwick")
    page = site(agency.admin).get("/admin/contributors/1/edit")
    agency.do(agency.admin, set_contributor_active, other.contributor_id, False, "Late.")
    assert page.press("Save", name="Aldgrove Inc").status == 200


def test_a_change_while_the_post_waits_its_turn_is_asked_about(agency, site, provider, monkeypatch):
    page, acting = site(agency.admin).get("/admin/contributors/1/edit"), forms.acting

    def after_another():
        agency.do(agency.admin, set_contributor_active, 1, False, "Late.")
        return acting()

    monkeypatch.setattr(forms, "acting", after_another)
    assert "suspended the contributor" in page.press("Save").text


def test_a_double_click_is_no_conflict_and_does_nothing_twice(agency, site, provider):
    page = site(agency.admin).get("/admin/contributors/1/new-id")
    assert "has a new ID" in twice(page, "Replace", reason="It leaked.").text
    assert len(agency.all(AuditEvent, AuditEvent.action == "contributor.id_replaced")) == 1


def test_an_old_page_sent_again_after_it_was_undone_is_no_double_click(agency, site, provider, bea):
    page = site(agency.admin).get("/admin/contributors/1/suspend")
    page.press("Suspend", reason="Late.")
    agency.do(bea, set_contributor_active, 1, True, "In time after all.")
    assert (
        "Bea Second (administrator) restored the contributor"
        in page.press("Suspend", reason="Late.").text
    )


def test_a_holiday_is_asked_about_and_then_goes_through_its_preview(agency, site, provider, bea):
    path = f"/admin/schedules/{agency.window().product.schedule_id}"
    ada_s, bea_s = both_open(agency, site, bea, path)
    ada_s.press("Save", day="2026-12-16", name="Founders’ day")
    page = bea_s.press("Save", day="2026-03-09", name="A storm")
    assert "Founders’ day" in page.text
    assert ASKED in page.text
    assert "Saved." in twice(page.press("Save"), "Confirm").text


def test_an_assessor_is_not_told_which_provider_changed_a_price(agency, site):
    agency.product()
    figures = panel(agency, *[(price, "100") for price in ("800", "801", "802", "803", "804")])
    window = agency.to_review(figures)
    page = review_page(site, agency, window)
    overtaken = window.deadline - timedelta(seconds=1)
    agency.submit(next(iter(figures)), window, point("805", "100"), arrived=overtaken)
    page = page.press("Approve")
    assert "A provider had the initial price of this window calculated" in page.text
    assert "Aldgrove" not in page.response.text
    assert "You have approved" in twice(page, "Approve").text


def test_a_withdrawal_shows_a_colleague_s_later_figures_first(agency, site, provider):
    window = opened(agency)
    agency.submit(provider, window, point("850", "100"))
    page = site(provider).get(f"/provider/windows/{window.id}/withdraw")
    colleague = agency.person("Col League", Role.PROVIDER, provider.contributor_id)
    agency.submit(colleague, window, point("845", "100"))
    page = page.press("Withdraw")
    assert "Col League (provider) sent an answer" in page.text
    assert "845.00" in page.text
    assert "Your receipt" in twice(page, "Withdraw").text
    assert [version.answer for version in agency.all(Submission)][1:] == ["figures", "withdrawn"]


def test_a_provider_is_not_told_of_what_staff_heard(agency, site):
    agency.product(methodology="assessed-range")
    provider, window = agency.provider(), opened(agency)
    agency.submit(provider, window, point("850", "100"))
    page = site(provider).get(f"/provider/windows/{window.id}/withdraw")
    heard = Entry(window.id, Answer.FIGURES, [point("840", "100")], confirmed=True)
    agency.do(agency.admin, submit, 1, [heard], Origin(Channel.PHONE, agency.now, thread="call"))
    assert "Your receipt" in page.press("Withdraw").text


def test_entry_on_behalf_asks_about_the_company_s_own_answer(agency, site, provider):
    window = opened(agency)
    page = site(agency.admin).get(f"/admin/windows/{window.id}/contributors/1/enter")
    agency.submit(provider, window, answer=Answer.NOTHING)
    page = page.press("Record", pair(window, "845", "100"))
    assert "Pat Aldgroveson (provider) sent " in page.text
    assert "Recorded, with receipt" in twice(page, "Record").text
    assert len(agency.all(Submission)) == 2
