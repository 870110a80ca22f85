from hashlib import sha256

import pytest
from sqlalchemy import select

from portal.errors import Refusal
from portal.models import AccountLink, AuditEvent, Base
from portal.models.tokens import Token
from portal.workflow.access import setting_passwords
from portal.workflow.access.issuing_tokens import make_token, revoke_token
from portal.workflow.access.managing_people import set_person_active
from portal.workflow.access.setting_passwords import ask_for_reset, use_link
from portal.workflow.mail import paths
from portal.workflow.register.registering_contributors import set_contributor_active
from tests.builders import PASSWORD
from tests.web.api.builders import Program, token_for

PAGE = "/account/tokens"


@pytest.fixture
def provider(agency):
    agency.product()
    return agency.provider()


def make(visitor, name="Back office", scopes=("prices",), current=PASSWORD):
    return visitor.get(PAGE).press("Make the token", name=name, scopes=[*scopes], current=current)


def works(site, token):
    return {200: True, 401: False}[Program(site.app, token).get("/products").status_code]


def events(agency):
    made = agency.all(AuditEvent, AuditEvent.action.startswith("token."))
    return [(event.action, event.user_id, event.details["name"]) for event in made]


def test_a_token_is_shown_once_and_stored_hashed(agency, site, provider):
    page = make(site(provider), "<b>Desk</b>", ["prices", "submit"])
    token = page.soup.select_one("#token").text
    assert page.response.headers["Cache-Control"] == "no-store"
    assert site(provider).get(PAGE).rows("Tokens")[0].endswith("Never")
    assert works(site, token)
    page = site(provider).get(PAGE)
    assert token not in page.response.text
    [row] = page.rows("Tokens")
    assert row.startswith("<b>Desk</b> In force")
    assert row.endswith(
        "prices, submissions, submit For Aldgrove Steel 5 Mar 2026 No end 5 Mar 2026"
    )
    assert agency.all(Token)[0].token_hash == sha256(token.encode()).hexdigest()
    for table in Base.metadata.sorted_tables:
        assert token[5:] not in str(agency.ask(lambda db, t=table: db.execute(select(t)).all()))
    assert events(agency) == [("token.made", provider.id, "<b>Desk</b>")]
    assert [mail.user_id for mail in agency.mails("security")] == [provider.id]


def test_a_token_needs_the_password_a_scope_and_a_new_name(agency, site, provider):
    visitor = site(provider)
    assert "not your current password" in make(visitor, current="something else").text
    assert "Choose what it may do" in make(visitor, scopes=[]).text
    assert make(visitor).status == 200
    assert "already have a token of that name" in make(visitor).text
    assert len(agency.all(Token)) == 1


def test_scopes_stay_within_the_role(agency, site):
    visitor = site(agency.assessor)
    assert [box["value"] for box in visitor.get(PAGE).soup.select("[name=scopes]")] == ["prices"]
    assert make(visitor, scopes=["submit"]).status == 422
    for person in (agency.assessor, agency.admin):
        with pytest.raises(Refusal, match="from: prices"):
            token_for(agency, person, "submissions")
    assert not agency.all(Token)


def test_a_person_has_at_most_ten_tokens_in_force(agency, provider):
    for _ in range(10):
        token_for(agency, provider)
    with pytest.raises(Refusal, match="Revoke one first"):
        token_for(agency, provider)
    agency.do(provider, revoke_token, agency.all(Token)[0].id)
    assert token_for(agency, provider)


@pytest.mark.parametrize("by_owner", [True, False])
def test_the_owner_or_the_administrator_revokes_one_token(agency, site, provider, by_owner):
    kept, token = (agency.do(provider, make_token, name, ["prices"]) for name in "AB")
    person = provider if by_owner else agency.admin
    path = PAGE if by_owner else f"/admin/people/{provider.id}/tokens"
    listing = site(person).get(path)
    page = listing.press("Revoke: B")
    listing.press("Revoke: B")
    assert page.path == path
    assert page.rows("Tokens")[1].startswith("B Revoked")
    assert (works(site, kept), works(site, token)) == (True, False)
    assert events(agency)[2:] == [("token.revoked", person.id, "B")]
    assert len(agency.mails("security")) == (2 if by_owner else 3)


def test_nobody_else_can_list_or_revoke_it(agency, site, provider):
    token = token_for(agency, provider)
    for person in (agency.assessor, agency.provider("Brimwick")):
        visitor = site(person)
        assert visitor.get(f"/admin/people/{provider.id}/tokens").status == 403
        data = {"csrf_token": visitor.get(PAGE).value("csrf_token")}
        assert visitor.post(f"{PAGE}/{agency.all(Token)[0].id}/revoke", data).status == 404
    assert works(site, token)


@pytest.mark.parametrize("company", [False, True])
def test_a_token_is_dead_during_a_suspension(agency, site, provider, company):
    token = token_for(agency, provider)
    change = set_contributor_active if company else set_person_active
    key = provider.contributor_id if company else provider.id
    agency.do(agency.admin, change, key, False, "Under review.")
    assert not works(site, token)
    listing = site(agency.admin).get(f"/admin/people/{provider.id}/tokens")
    assert "Suspended" in listing.rows("Tokens")[0]
    agency.do(agency.admin, change, key, True, "Cleared.")
    assert works(site, token)


def test_recovery_ends_a_token_even_if_the_same_password_is_chosen(agency, site, provider):
    token = token_for(agency, provider)
    link = agency.do(None, setting_passwords.recover, provider.email)
    assert not works(site, token)
    use_link(agency.portal, link.rpartition("/")[2], PASSWORD)
    assert not works(site, token)
    assert "Ended by a new password" in site(provider).get(PAGE).rows("Tokens")[0]


def test_a_reset_ends_a_token_but_asking_for_one_does_not(agency, site, provider):
    token = token_for(agency, provider)
    agency.do(None, ask_for_reset, provider.email, "127.0.0.1")
    assert works(site, token)
    path = paths.choose_password(agency.portal.config, agency.all(AccountLink)[-1].nonce)
    use_link(agency.portal, path.rpartition("/")[2], "three unrelated words")
    assert not works(site, token)
