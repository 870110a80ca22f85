import json
from datetime import timedelta

import pytest
from flask import render_template

from portal.models import Submission, User
from portal.web.shared.guard import allow
from portal.workflow.permissions import Permission
from tests.builders import PASSWORD
from tests.web.browser import pair
from tests.web.getting_in import admitted, is_in, token_of, try_password

HTTPS = {"base_url": "https://localhost"}


@pytest.fixture
def pat(agency):
    agency.product()
    return agency.provider()


@pytest.mark.parametrize("settings", [{}, HTTPS])
def test_cookies_are_hidden_from_scripts_and_other_sites_and_secure_under_https(
    site, pat, settings
):
    response = try_password(site.stranger(), pat.email, follow=False).response
    cookies = sorted(response.headers.getlist("Set-Cookie"))
    assert len(cookies) == 2
    for cookie, same_site in zip(cookies, ("Lax", "Strict"), strict=True):
        flags = cookie.split("; ")
        assert {"HttpOnly", f"SameSite={same_site}"} <= set(flags)
        assert ("Secure" in flags) == bool(settings)
        assert "Domain" not in cookie
    assert cookies[0].startswith("__Host-") == bool(settings)
    assert ("Strict-Transport-Security" in response.headers) == bool(settings)


def test_pages_downloads_and_errors_have_a_strict_policy_and_are_not_stored(site, pat):
    visitor = admitted(site, pat)
    paths = ["/", "/provider/", "/provider/deadlines.ics", "/prices/HRC/history.csv"]
    for path in [*paths, "/admin/", "/nowhere", "/logout", "/password/x"]:
        headers = visitor.get(path, follow=False).response.headers
        policy = dict(part.split(" ", 1) for part in headers["Content-Security-Policy"].split("; "))
        assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == "'none'"
        assert policy["form-action"] == "'self'"
        assert set(policy.values()) == {"'none'", "'self'"}
        assert headers["Cache-Control"] == "no-store"
        assert headers["X-Content-Type-Options"] == "nosniff"
        assert headers["Referrer-Policy"] == "same-origin"


def test_next_leads_nowhere_but_this_site(site, pat):
    hosts = ["//", "////", "/\\", "\\\\", "/\t/", "/\n/", " //", "https://", "https:", "", "/／"]
    for target in [*(f"{start}other.example" for start in hosts), "javascript:0", "/a\r\nb: c"]:
        visitor = site.stranger()
        form = {"csrf_token": token_of(visitor), "email": pat.email, "password": PASSWORD}
        page = visitor.post("/login", form | {"next": target}, follow=False)
        assert page.response.location == "/provider/", target


def test_signing_in_returns_to_the_page_that_was_asked_for_through_both_steps(agency, site):
    visitor = site.stranger()
    page = visitor.sign_in(agency.admin, visitor.get("/admin/people?q=Sam+Judge"))
    assert (page.path, page.value("q")) == ("/admin/people", "Sam Judge")


def test_a_request_that_is_too_large_is_refused(site):
    visitor = site.stranger()
    page = visitor.post("/apply", {"csrf_token": token_of(visitor), "about": "x" * 10_500_000})
    assert (page.status, "Too large" in page.text) == (413, True)


def test_a_view_without_a_rule_is_refused_to_everybody(agency, site):
    site.app.add_url_rule("/forgotten", "forgotten", lambda: "figures")
    assert site.stranger().get("/forgotten").status == 403
    assert admitted(site, agency.admin).get("/forgotten").status == 403


def test_every_method_that_can_write_needs_the_token(site, pat):
    view = allow(Permission.SUBMIT)(lambda: "done")
    site.app.add_url_rule("/thing", "thing", view, methods=["PUT", "PATCH", "DELETE"])
    visitor = admitted(site, pat)
    for method in ("PUT", "PATCH", "DELETE"):
        assert visitor.client.open("/thing", method=method).status_code == 400
        form = {"csrf_token": token_of(visitor)}
        assert visitor.client.open("/thing", method=method, data=form).text == "done"


def test_another_sessions_token_is_no_good(agency, site, pat):
    visitor, form = admitted(site, pat), {"locale": "de_DE"}
    own = token_of(visitor)
    assert visitor.post("/account", form | {"csrf_token": token_of(site.stranger())}).status == 400
    assert agency.all(User, User.id == pat.id)[0].locale == "en_US"
    visitor.post("/account", form | {"csrf_token": own})
    assert agency.all(User, User.id == pat.id)[0].locale == "de_DE"


def test_a_form_from_another_site_neither_fills_a_page_nor_replaces_the_cookie(agency, site, pat):
    agency.go(agency.window().opens_at)
    figures = pair(agency.window(), "987.65", "100")
    # A browser sends no cookie with such a form, but would keep one that came back.
    page = site.stranger().post("/provider/", figures, headers={"Sec-Fetch-Site": "cross-site"})
    assert page.status == 400
    assert "Set-Cookie" not in page.response.headers
    for origin, kept in (("same-site", False), ("same-origin", True)):
        page = admitted(site, pat).post("/provider/", figures, headers={"Sec-Fetch-Site": origin})
        assert (page.status, "987.65" in page.response.text) == (400, kept)


def test_figures_typed_in_an_ended_session_go_back_to_their_typist_alone(agency, site, pat):
    other, window = agency.provider("Brimwick"), agency.window()
    agency.go(window.opens_at)
    for person, kept in ((other, False), (pat, True)):
        visitor = admitted(site, pat)
        form = visitor.get("/provider/")
        data = form.prepare("Send", pair(window, "987.65", "100"))[1]
        agency.go(timedelta(hours=12), tick=False)
        page = visitor.sign_in(person, visitor.post("/provider/", data))
        assert (page.path, "987.65" in page.response.text) == ("/provider/", kept)
    assert not agency.all(Submission)


def test_a_garbled_draft_does_not_spoil_a_sign_in(site, pat):
    fields = {"for_user": [pat.id], "locale": ["\ud800\0"], "\ud800": ["x"]}
    for draft in ({"path": "/account", "fields": fields}, {"fields": {"a": 1}}, [], None):
        visitor = site.stranger()
        page = visitor.get("/account").press(
            "Sign in", email=pat.email, password=PASSWORD, carried=json.dumps(draft)
        )
        assert (page.status, page.path) == (200, "/account")


def test_garbled_cookies_and_addresses_get_a_plain_answer(site, pat):
    for name in ("cpcp", "remember_token"):
        visitor = site.stranger()
        visitor.client.set_cookie(name, "1|é")
        assert visitor.get("/provider/").path == "/login"
    visitor = admitted(site, pat)
    assert visitor.get("/prices/%00").status == visitor.get("/prices/?q=%00").status == 400
    assert is_in(visitor)


def test_a_fault_puts_no_figure_or_secret_in_the_log_or_the_page(site, pat, caplog):
    @allow(Permission.SUBMIT)
    def broken(token):
        return render_template(f"no such template for {token} at 987.65")

    site.app.add_url_rule("/broken/<token>", view_func=broken)
    page = admitted(site, pat).get("/broken/s3cret")
    assert page.status == 500
    assert "broken failed: TemplateNotFound" in caplog.text
    for secret in ("s3cret", "987.65"):
        assert secret not in caplog.text + page.response.text
