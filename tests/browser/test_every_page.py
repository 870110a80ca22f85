"""Every page, as everyone who may open it. A new route is walked without being listed here."""

from types import SimpleNamespace
from urllib.parse import urlsplit

import pyotp
import pytest
from bs4 import BeautifulSoup

from portal.models import Role
from portal.web.shared.guard import rule_of
from portal.workflow.permissions import Permission
from tests.browser.inspection import Inspector
from tests.browser.people import figures
from tests.browser.tour import cast, furnish
from tests.builders import PASSWORD
from tests.web.browser import form_values
from tests.web.getting_in import invited, last_link
from tests.web.routes import routes


def left_blank(html):
    """The address and fields of the page's form without what it needs, if it needs anything."""
    needed = BeautifulSoup(html, "lxml").select("main form[method=post] [required]:not(select)")
    if needed:
        form = needed[0].find_parent("form")
        return form["action"], form_values(form).to_dict() | {field["name"]: "" for field in needed}
    return None


@pytest.fixture
def inspector():
    inspector = Inspector()
    yield inspector
    assert inspector.faults == []


def test_every_page_and_its_form_in_error_are_accessible_to_each_role(served, person, inspector):
    site, (world, more) = served.site, furnish(served.agency)
    own = [(path, rule) for method, path, rule in routes(site.app, world) if method == "GET"]
    # A link that is not valid would leave its message on the next page.
    paths = [path for path, _ in own if path != "/password/x"] + more
    endpoint_of = site.app.url_map.bind("localhost").match
    # The home page only redirects, the API has no pages, and a newcomer's is opened below.
    owed = {rule.endpoint for _, rule in own if not rule.endpoint.startswith("api.")}
    owed -= {"account.home", "account.waiting"}
    owed -= {"account.sign_on", "account.sign_on_return"}  # test_sign_on.py has their provider
    owed -= {"metrics.scrape"}  # no page, and only for its token
    owed -= {"brand.picture", "account.switch_language"}  # a logo, and a redirect
    visitor, refused = person(served.url).go("/login"), set()

    def look_at(response):
        if inspector.is_new(response.text()):
            inspector.inspect(visitor.show(response))

    for role, actor in cast(world).items():
        if actor:
            served.admit(visitor, actor, role != "half-way")
        for path in paths:
            endpoint = endpoint_of(urlsplit(path).path)[0]
            rule = rule_of(site.app, endpoint)
            if isinstance(rule, Permission) and not (actor and actor.may(rule)):
                continue
            found = visitor.context.request.get(path, max_redirects=0)
            assert found.status < 500, path
            if found.status != 200:
                continue
            owed.discard(endpoint)
            if not found.headers["content-type"].startswith("text/html"):
                continue
            look_at(found)
            if endpoint not in refused and (blank := left_blank(found.text())):
                refused.add(endpoint)
                answer = visitor.context.request.post(blank[0], form=blank[1])
                assert answer.status == 422, path
                look_at(answer)
    assert owed == set(), "Nobody could open these. Add their addresses in tour.py."
    assert {"account.login", "admin.new_product", "assessor.decide"} <= refused


def test_first_pages_answers_to_forms_and_error_pages_are_accessible(served, person, inspector):
    agency = served.agency
    admin = served.admit(person(served.url), agency.admin)
    inspector.inspect(admin.go("/"))
    assert "Your first window opens" in admin.text
    agency.product()
    first, *others = agency.providers(4)
    agency.week(dict.fromkeys((first, *others), ("850", "1000")))
    agency.go(agency.window().opens_at)

    def shown(visitor, words, status=200):
        assert (visitor.status, words in visitor.text) == (status, True), visitor.text
        inspector.inspect(visitor)

    provider = served.admit(person(served.url), first)
    shown(provider.go("/admin/"), "Not for your role", 403)
    shown(provider.go("/nowhere"), "Page not found", 404)
    shown(provider.go("/logout"), "That did not work", 405)
    shown(provider.go("/").fill(figures("850", "900", "805")).press("Send"), "differ", 422)
    shown(provider.fill(figures("8,500", "900")).press("Send"), "ten times too high", 422)
    shown(provider.go("/provider/uploads/new").press("Show the preview"), "Choose a file", 422)
    provider.go("/account/tokens").page.get_by_role("checkbox").first.check()
    provider.fill({"Name": "Our ERP", "Current password": PASSWORD}).press("Make the token")
    shown(provider, "Copy it now")
    secret = provider.go("/account/second-factor").page.inner_text("#secret").replace(" ", "")
    provider.fill({"Code": pyotp.TOTP(secret).at(agency.now)}).press("Turn it on")
    shown(provider, "Your recovery codes")

    served.admit(admin, agency.admin)  # a week has passed
    shown(admin.go("/records/products/1/trial").press("Replay the history"), "Prices that change")

    provider.go("/").fill(figures("850", "900"))
    with agency.portal.database.write() as db:
        db.connection().exec_driver_sql("ALTER TABLE submissions RENAME TO elsewhere")
    shown(provider.press("Send"), "may not have been saved", 503)


def test_a_newcomer_waits_and_is_confirmed_by_the_code_on_their_page(served, person, inspector):
    agency = served.agency
    agency.product()
    (pat,) = agency.providers(1)
    agency.collect({pat: ("850", "1000")})
    invited(agency, Role.PROVIDER, company=pat.contributor_id)
    nia = person(served.url).go(urlsplit(last_link(agency, "invitation")).path)
    nia.page.locator("#password").fill(PASSWORD)
    inspector.inspect(nia.fill({"New password again": PASSWORD}).press("Save and sign in"))
    code = nia.page.inner_text("#joining-code")
    admin = served.admit(person(served.url), agency.admin)
    inspector.inspect(admin.go("/admin/"))
    for link in ("Confirm them or turn them away", "Confirm them"):
        admin.page.get_by_role("link", name=link).click()
        inspector.inspect(admin)
    admin.fill({"Their code": code}).press("Confirm them")
    assert "850.00" in nia.go("/provider/history").text


def test_the_inspection_finds_the_faults_of_a_bad_page(served, person):
    visitor, inspector = person(served.url).go("/login"), Inspector()
    page = visitor.context.request.get("/login")
    bad = f'<input><pre>{"wide " * 30}</pre><p style="color: red">Against the policy</p></main>'
    visitor.show(SimpleNamespace(url=page.url, text=lambda: page.text().replace("</main>", bad)))
    inspector.inspect(visitor)
    assert [fault.split()[1] for fault in inspector.faults] == ["label:", "scrolls"]
    assert "Content Security Policy" in visitor.errors.pop()
