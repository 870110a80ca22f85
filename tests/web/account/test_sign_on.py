"""Whom an identity provider lets in, and what it cannot get round."""

from datetime import timedelta

import pytest

from portal.errors import Refusal
from portal.models import Identity, Role, SignOnTrip, User
from portal.workflow.access import confirming, managing_people
from portal.workflow.access.setting_passwords import recover
from portal.workflow.governance.mergers import merger_of
from portal.workflow.governance.merging import merge, undo_merger
from portal.workflow.mail.layout import render
from portal.workflow.register.registering_contributors import set_contributor_active
from tests.identity_provider import IdentityServer
from tests.operations.builders import cpcp, run_sql
from tests.web.browser import pair
from tests.web.getting_in import (
    WRONG,
    admitted,
    ask_for_link,
    choose,
    events,
    every_table,
    invited,
    is_in,
    last_link,
    try_password,
)
from tests.web.people import account, also_for, erase, move
from tests.web.signing_on import BUTTON, NOT_OURS, refusal, set_provider, sign_on, way_back

BARRED = "requires single sign-on"


@pytest.fixture
def pat(agency):
    agency.product()
    return agency.provider()


@pytest.fixture
def bo(agency, pat):
    return agency.provider("Brimwick")


@pytest.fixture
def door(agency, idp, pat):
    return set_provider(agency, idp, pat)


def newcomer(agency, colleague):
    company = colleague.contributor_id
    return invited(agency, Role.PROVIDER, email="nia@aldgrove.example", company=company)


def test_the_first_sign_in_links_by_address_and_later_ones_go_by_subject(
    agency, site, idp, door, pat
):
    idp.claims = {"sub": "42", "roles": ["administrator"], "name": "Someone Else"}
    page = sign_on(site.stranger(), door, pat.email)
    assert page.path == "/provider/"
    assert "Pat Aldgroveson, provider" in page.visitor.get("/account").text
    assert agency.mails("security")[-1].heading == "Single sign-on was linked to your account"
    assert sign_on(site.stranger(), door, "renamed@aldgrove.example").path == "/provider/"
    assert [each.user_id for each in events(agency, "account.identity_linked")] == [pat.id]
    assert [each.details for each in events(agency, "account.signed_in")] == [{"through": "c1"}] * 2

    idp.claims = {"sub": "43"}
    assert "linked to another identity" in refusal(site, door, pat.email)
    unlinking = site(agency.admin).get(f"/admin/people/{pat.id}").click("Remove the link")
    unlinking.press("Remove the link", reason="A new directory.")
    assert not is_in(page.visitor)
    assert sign_on(site.stranger(), door, pat.email).path == "/provider/"


def test_a_link_that_is_edited_behind_the_portals_back_is_found(agency, site, config, door, pat):
    sign_on(site.stranger(), door, pat.email)
    assert cpcp("verify", "--data-dir", config.data_dir).exit_code == 0
    run_sql(agency.portal.database, "UPDATE identities SET subject = 'another'")
    assert "identities" in cpcp("verify", "--data-dir", config.data_dir).output


def test_a_provider_lets_in_only_its_own_active_invited_people(agency, site, idp, door, pat, bo):
    reader, company = agency.person("Sue Reader", Role.SUBSCRIBER), pat.contributor_id
    uninvited = "una@aldgrove.example"
    agency.do(agency.admin, managing_people.add_person, "Una", uninvited, Role.PROVIDER, company)
    others = "nobody@aldgrove.example", uninvited, bo.email, reader.email, agency.admin.email
    (said,) = {refusal(site, door, email) for email in others}
    assert NOT_OURS in said
    staff = set_provider(agency, idp)
    sign_on(site.stranger(), door, pat.email)
    for email in (pat.email, reader.email):
        assert NOT_OURS in refusal(site, staff, email)
    for change, key in (
        (managing_people.set_person_active, pat.id),
        (set_contributor_active, company),
    ):
        agency.do(agency.admin, change, key, False, "A pause.")
        assert NOT_OURS in refusal(site, door, pat.email)
        agency.do(agency.admin, change, key, True, "Back.")
    assert sign_on(site.stranger(), door, pat.email).path == "/provider/"


def test_staff_still_owe_a_second_factor_and_newcomers_still_wait(agency, site, idp):
    door, visitor = set_provider(agency, idp), site.stranger()
    leaving = visitor.get("/admin/people").press("Use staff single sign-on")
    page = visitor.get(way_back(leaving, agency.admin.email))
    assert (page.path, is_in(visitor)) == ("/login/code", False)
    assert page.press("Sign in", code=visitor.code()).path == "/admin/people"

    nia = invited(agency, Role.AUDITOR)
    invitation = last_link(agency, "invitation")
    assert sign_on(site.stranger(), door, nia.email).path == "/account/second-factor"
    assert account(agency, nia).waits
    assert "has been used" in site.stranger().get(invitation).text
    assert (
        WRONG in try_password(site.stranger(), nia.email, account(agency, nia).password_hash).text
    )
    agency.do(agency.admin, confirming.turn_away, nia.id, nia.email, "Unknown to us.")
    assert NOT_OURS in refusal(site, door, nia.email)


def test_a_companys_rule_about_second_factors_holds(agency, site, door, pat):
    rule = site(agency.admin).get("/admin/contributors/1").click("Second factors")
    rule.press("Save", required=True)
    assert sign_on(site.stranger(), door, pat.email).path == "/account/second-factor"


def test_linking_shuts_out_whoever_else_took_up_the_invitation(agency, site, door, pat):
    nia, other = newcomer(agency, pat), site.stranger()
    choose(other.get(last_link(agency, "invitation")))
    assert is_in(other)
    sign_on(site.stranger(), door, nia.email)
    assert (is_in(other), account(agency, nia).has_password) == (False, False)


def test_nothing_public_shows_that_a_company_has_a_provider(agency, site, idp, pat, bo):
    def public():
        visitor = site.stranger()
        pages = [
            visitor.get("/login"),
            try_password(visitor, pat.email, "a guess"),
            ask_for_link(visitor, pat.email),
            visitor.get("/login/sso/c1"),
            visitor.get("/login/sso/return/c1"),
        ]
        policy = "Content-Security-Policy"
        return [(page.status, page.text, page.response.headers[policy]) for page in pages]

    before, door = public(), set_provider(agency, idp, pat, required=True)
    assert public() == before
    assert "aldgrove" not in site.stranger().get(door).response.text.lower()
    assert door in admitted(site, pat).get("/account").text
    assert door not in site(bo).get("/account").text
    assert door in site(agency.admin).get("/admin/contributors/1").text
    sign_on(site.stranger(), door, pat.email)
    assert "through" not in site(agency.assessor).get("/records/log").text


def test_what_was_typed_outlasts_an_ended_session(agency, site, door, pat):
    window = agency.window()
    agency.go(window.opens_at)
    page = sign_on(site.stranger(), door, pat.email)
    agency.go(timedelta(hours=13))
    asked = page.press("Send", pair(window, "851", "100"))
    leaving = asked.press("Use your company’s single sign-on")
    assert page.visitor.get(way_back(leaving, pat.email)).value(f"w{window.id}-0-price") == "851"
    site.stranger().get(door).press(BUTTON)
    agency.go(timedelta(hours=1))
    assert agency.all(SignOnTrip) == []


def test_a_move_or_an_erasure_ends_the_link(agency, site, idp, door, pat, bo):
    nia = newcomer(agency, pat)
    for person in (pat, nia):
        sign_on(site.stranger(), door, person.email)
    erase(agency, pat)
    move(agency, nia, company=bo.contributor_id)
    assert agency.all(Identity) == []
    assert f"id-of-{pat.email}" not in str(every_table(agency.portal))
    assert NOT_OURS in refusal(site, door, nia.email)
    assert sign_on(site.stranger(), set_provider(agency, idp, bo), nia.email).path.endswith(
        "waiting"
    )


def test_one_companys_provider_never_opens_anothers_figures(agency, site, idp, door, pat, bo):
    visitor = sign_on(site.stranger(), door, pat.email).visitor
    set_provider(agency, idp, pat, required=True)
    with pytest.raises(Refusal, match="needs a second account"):
        also_for(agency, pat, bo.contributor_id)
    set_provider(agency, idp, pat)
    also_for(agency, pat, bo.contributor_id)
    assert not is_in(visitor)
    assert NOT_OURS in refusal(site, door, pat.email)
    set_provider(agency, idp, pat, required=True)
    assert is_in(site(pat))
    assert "Pat Aldgroveson also reports for another" in site(agency.admin).get("/admin/").text
    set_provider(agency, idp, bo)
    assert sign_on(site.stranger(), door, pat.email).path == "/provider/"


def test_a_merger_hands_nobody_to_the_merged_registrations_provider(agency, site, door, pat, bo):
    sign_on(site.stranger(), door, pat.email)
    both = pat.contributor_id, bo.contributor_id
    shown = agency.ask(merger_of, *both).digest
    agency.do(agency.admin, merge, *both, shown, [pat.id], {}, "It applied twice.")
    assert sign_on(site.stranger(), door, pat.email).path == "/provider/"
    assert NOT_OURS in refusal(site, door, bo.email)
    assert "which has been merged" in site(agency.admin).get("/admin/").text
    with IdentityServer(agency.portal.clock) as other:
        kept = set_provider(agency, other, bo)
        assert sign_on(site.stranger(), kept, pat.email).path == "/provider/"
        agency.do(agency.admin, undo_merger, pat.contributor_id, "A mistake.")
        assert NOT_OURS in refusal(site, kept, pat.email)


def test_a_mistyped_company_serves_nobody_but_a_renamed_one_is_served(agency, site, idp, pat, bo):
    door = set_provider(agency, idp, pat, company_number=bo.contributor_id, required=True)
    for person in (pat, bo):
        assert NOT_OURS in refusal(site, door, person.email)
        assert is_in(site(person))
    admin = site(agency.admin)
    assert "contributor 2 is not called Aldgrove Steel" in admin.get("/admin/").text
    set_provider(agency, idp, pat)
    admin.get("/admin/contributors/1/edit").press("Save", name="Aldgrove Ltd")
    assert sign_on(site.stranger(), door, pat.email).path == "/provider/"


def test_a_required_provider_bars_every_password_until_it_is_lifted(agency, site, idp, pat):
    visitor = site(pat)
    ask_for_link(site.stranger(), pat.email)
    earlier, door = last_link(agency, "reset"), set_provider(agency, idp, pat, required=True)
    assert BARRED in site.stranger().sign_in(pat).text
    assert "has been used or has expired" in site.stranger().get(earlier).text
    fields = dict.fromkeys(["password", "password_again"], "three unrelated words")
    changing = visitor.get("/account/password")
    assert BARRED in changing.press("Change it", fields, current="correct horse battery").text
    ask_for_link(site.stranger(), pat.email)
    assert last_link(agency, "reset").endswith(door)

    nia = newcomer(agency, pat)
    invitation = render(agency.portal, agency.mails("invitation")[-1]).text
    assert ("Ask a colleague" in invitation, door in invitation) == (True, False)
    assert sign_on(site.stranger(), door, nia.email).path == "/provider/"

    agency.portal.config.identity_providers.clear()
    assert site.stranger().sign_in(pat).path == "/provider/"
    ask_for_link(site.stranger(), nia.email)
    assert choose(site.stranger().get(last_link(agency, "reset"))).path == "/provider/"


def test_a_recovery_link_gets_past_a_required_provider(agency, site, idp, pat):
    set_provider(agency, idp, pat, required=True)
    assert choose(site.stranger().get(agency.do(None, recover, pat.email))).path == "/provider/"


def test_a_fresh_sign_in_stands_for_the_current_password(agency, site, idp, door, pat):
    nia = newcomer(agency, pat)
    sign_on(site.stranger(), door, pat.email)
    visitor = sign_on(site.stranger(), door, nia.email).visitor
    assert not agency.all(User, User.id == nia.id)[0].has_password

    def confirm(email):
        leaving = visitor.get("/account/tokens").press("Confirm who you are")
        return visitor.get(way_back(leaving, email))

    for path in ("address", "passkeys/new", "recovery-codes", "second-factor/remove"):
        page = visitor.get(f"/account/{path}")
        assert (page.status, page.value("current")) == (200, None)
        assert "Confirm who you are" in page.text

    def make(page):
        return page.press("Make", name="Loader", scopes=["prices"]).text

    assert "not the identity to which this account is linked" in confirm(pat.email).text
    for idp.claims in ({"auth_time": None}, {"auth_time": int(agency.now.timestamp()) - 600}):
        page = confirm(nia.email)
        assert "did not say that you signed in just now" in page.text
    assert "First confirm who you are" in make(page)
    idp.claims = {}
    page = confirm(nia.email)
    assert idp.asked[-1]["prompt"] == "login"
    assert "cpcp_" in make(page)
    agency.go(timedelta(minutes=5))
    assert "First confirm who you are" in make(page)
