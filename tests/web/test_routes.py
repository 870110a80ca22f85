"""Every route, as everyone. A new route is walked without being listed here."""

import re
from itertools import cycle
from urllib.parse import quote, urlsplit

import pytest

from portal.models import Window
from portal.web.shared.guard import rule_of
from tests.web.browser import form_values, pair
from tests.web.getting_in import admitted, every_table, is_in, token_of
from tests.web.planted import plant
from tests.web.routes import addresses, routes

STAFF = {"administrator", "assessor", "auditor"}
SIGNED_IN = STAFF | {"provider", "subscriber"}
ANYONE = SIGNED_IN | {"half", "stranger"}
EXACTLY, AT_MOST = "exactly", "at most"

# Who may use what, written from the roles' duties and not from the code. The first match counts.
EXPECTED = [
    (r"(GET|POST) /(login|language|apply|password|password/<token>)", EXACTLY, ANYONE),
    (r"\w+ /login/sso/.*", EXACTLY, ANYONE),
    (r"GET /(healthz|healthz/scheduler|static/.*|api/v1/openapi\.json)", EXACTLY, ANYONE),
    (r"GET /metrics", EXACTLY, ANYONE),  # it is not there until it has a token of its own
    (r"GET /brand/.*", EXACTLY, ANYONE),
    (r"GET /\.well-known/cpcp-key\.pem", EXACTLY, ANYONE),
    (r"GET /(public/.*|api-reference)", EXACTLY, ANYONE),
    (r"\w+ /api/v1/.*", EXACTLY, set()),  # a session is no token
    (
        r"\w+ /(|logout|login/code|account/(second-factor|passkeys/new|waiting))",
        EXACTLY,
        SIGNED_IN | {"half"},
    ),
    (r"\w+ /account(|/password|/confirm|/second-factor/remove)", EXACTLY, SIGNED_IN),
    (r"\w+ /account/standing", EXACTLY, STAFF | {"provider"}),
    (r"\w+ /account/(tokens|address|sessions|passkeys|recovery-codes).*", EXACTLY, SIGNED_IN),
    (r"\w+ /provider/.*", EXACTLY, {"provider"}),
    (r"\w+ /admin/.*", EXACTLY, {"administrator"}),
    (
        r"GET /assessor/(|contributors.*|fits/.*|products/.*|windows/<[^/]*>(/calls)?)",
        EXACTLY,
        {"assessor", "auditor"},
    ),
    (r"\w+ /assessor/.*", EXACTLY, {"assessor"}),
    (r"GET /records/(log|log\.csv|head\.json|workbooks/.*|packs/.*)", EXACTLY, STAFF),
    (r"\w+ /records/look-up", EXACTLY, {"administrator", "auditor"}),
    (r"\w+ /records/.*/(reopen|trial)", EXACTLY, {"administrator", "assessor"}),
    (r"GET /records/.*", AT_MOST, STAFF),
    (r"POST /records/.*", AT_MOST, {"administrator", "assessor"}),
    (r"\w+ /prices/.*", EXACTLY, SIGNED_IN),
    (r"\w+ /(notices|complaints)(|/.*)", AT_MOST, SIGNED_IN),
]
JUNK = ["", "-1", "9" * 30, "NaN", "0001-01-01", "9999-12-31T23:59", "<b>=é\u202e%_'\"", "x" * 3000]
QUERY = "q page product key undo version as_of first last before next name reason preset heard"
QUERY += " p range unit rebased group"


@pytest.fixture
def world(agency):
    return plant(agency)


def people(world):
    agency = world.agency
    return {
        "provider": world.providers[0],
        "subscriber": world.subscriber,
        "auditor": world.auditor,
        "assessor": agency.assessor,
        "administrator": agency.admin,
    }


def expected(method, rule):
    for pattern, how, who in EXPECTED:
        if re.fullmatch(pattern, f"{method} {rule.rule}"):
            return how, who
    raise AssertionError(f"Say in EXPECTED who may {method} {rule.rule}.")


def outcome(response):
    to = urlsplit(response.location or "").path
    if response.status_code >= 500 and response.request.path != "/healthz/scheduler":
        return "fault"
    if response.status_code == 403:
        return "forbidden"
    if response.status_code == 401 or (to == "/login" and response.request.path != "/logout"):
        return "sign in"
    return "second step" if to == "/login/code" and response.request.path != "/" else "in"


def turned_away(who, path):
    if who == "stranger" or path.startswith("/api/"):
        return "sign in"
    return "second step" if who == "half" else "forbidden"


def test_every_route_has_a_permission_rule(site):
    rules = site.app.url_map.iter_rules()
    assert [rule.rule for rule in rules if rule_of(site.app, rule.endpoint) is None] == []


def test_each_route_lets_in_those_whose_duty_it_is_and_nobody_else(world, site):
    visitors = {who: admitted(site, actor) for who, actor in people(world).items()}
    visitors |= {"half": admitted(site, world.agency.admin, False), "stranger": site.stranger()}
    tokens, wrong = {who: token_of(visitor) for who, visitor in visitors.items()}, []
    for method, path, rule in routes(site.app, world):
        (how, allowed), got = expected(method, rule), {}
        for who, visitor in sorted(visitors.items(), key=lambda each: each[0] == "administrator"):
            form = None if method == "GET" else {"csrf_token": tokens[who]}
            got[who] = outcome(visitor.client.open(path, method=method, data=form))
            right = {"in"} if who in allowed else {turned_away(who, path)}
            if how == AT_MOST and who in allowed:
                right.add("forbidden")
            if path == "/logout" and who == "stranger":
                right = {"in"}  # it is sent to sign in, as everyone is from there
            if got[who] not in right:
                wrong.append(f"{method} {path} as {who}: {got[who]}")
        if allowed and "in" not in got.values():
            wrong.append(f"{method} {path} lets nobody in")
        if path == "/account/sessions/end":  # the administrator has just ended that one
            visitors["half"] = admitted(site, world.agency.admin, False)
            tokens["half"] = token_of(visitors["half"])
    assert wrong == []


def filled(page):
    """Each form that the page posts, with something in its empty text fields."""
    for form in page.soup.select("main form[method=post]"):
        values = form_values(form)
        for field in form.select("textarea, input[type=text], input[type=radio]"):
            values[field["name"]] = values.get(field["name"]) or field.get("value") or "850"
        yield form["action"], values.to_dict()


def own_routes(site, world, method):
    """Each address, with the browser of someone who may use it."""
    visitors = {who: admitted(site, actor) for who, actor in people(world).items()}
    for its_method, path, rule in routes(site.app, world):
        allowed = [who for who in visitors if who in expected(its_method, rule)[1]]
        if its_method == method and allowed:
            staff_only = expected(method, rule)[0] == AT_MOST and "administrator" in allowed
            yield path, rule, visitors["administrator" if staff_only else allowed[0]]


def test_no_post_does_anything_without_its_token(world, site):
    posts = list(own_routes(site, world, "POST"))
    forms = {path: dict(filled(visitor.get(path))).get(path, {}) for path, _, visitor in posts}
    before, wrong = every_table(site.app.extensions["portal"]), []
    for (path, _, visitor), token in zip(posts, cycle(["", "é", token_of(site.stranger())])):
        page = visitor.post(path, forms[path] | {"csrf_token": token}, follow=False)
        # Some have no page to show again, and say that instead.
        if page.status != 400 and page.status != visitor.get(path, follow=False).status:
            wrong.append((path, page.status))
        assert page.status != 200, path
    assert len(posts) > 40
    assert wrong == []
    assert every_table(site.app.extensions["portal"]) == before


def test_a_provider_finds_no_other_companys_record(world, site):
    owner, outsider = (admitted(site, world.providers[seat]) for seat in (0, 3))
    token, before, theirs = token_of(outsider), every_table(owner.portal), []
    for method, path, rule in routes(site.app, world):
        if path.startswith(("/provider/", "/complaints/", "/account/")) and rule.arguments:
            theirs += [path] * (method == "GET" and owner.get(path).status == 200)
            form = {"csrf_token": token, "answer": "Not mine"}
            assert outsider.client.open(path, method=method, data=form).status_code == 404, path
    assert len(theirs) >= 6
    cold = next(
        w
        for w in world.agency.all(Window)
        if w.product.code == "CRC" and w.is_open(world.agency.now)
    )
    for window in (world.cold, cold):
        form = {"csrf_token": token, "window": window.id, **pair(window, "850", "100")}
        assert outsider.post("/provider/", form).status == 404
    assert every_table(owner.portal) == before


def test_prices_are_found_only_by_those_who_contribute_or_subscribe_to_them(world, site):
    paths = [p for m, p, _ in routes(site.app, world) if m == "GET" and "/prices/HRC" in p]
    assert len(paths) >= 5
    for actor in (world.providers[3], world.subscriber):
        visitor = admitted(site, actor)
        assert visitor.get("/prices/HRC").status == 200
        for path in paths:
            assert visitor.get(path.replace("HRC", "CRC")).status == 404, path


def test_the_auditor_changes_nothing(world, site):
    auditor, sent = admitted(site, world.auditor), 0
    token = token_of(auditor)
    # Its own account, a logged look-up, and what any member of the public or reader may send.
    own = r"/(account|log|password|apply|records/look-up|complaints/new|notices/\d+$)"
    own += "|/prices/(alerts|favourites|chosen)"
    forms = {
        path: dict(filled(visitor.get(path))).get(path, {})
        for path, _, visitor in own_routes(site, world, "POST")
        if not re.match(own, path)
    }
    before = every_table(auditor.portal)
    for method, path, _ in routes(site.app, world):
        if method == "GET" and not re.match(own, path):
            auditor.get(path)
        elif path in forms:
            auditor.post(path, forms[path] | {"csrf_token": token})
            sent += 1
    assert sent > 30
    assert is_in(auditor)
    assert every_table(auditor.portal) == before


def test_junk_in_an_address_is_never_a_fault(world, site):
    faults, junk = [], cycle(JUNK)
    for path, rule, visitor in own_routes(site, world, "GET"):
        paths = [
            f"{path}?" + "&".join(f"{name}={quote(next(junk))}" for name in QUERY.split())
            for _ in range(3)
        ]
        if rule.arguments:
            for number, text in ((0, "0001-01-01"), (999_999_999, "%C3%A9%25'"), (2**63, "+")):
                paths += addresses(rule, world, number, text)
        faults += [each for each in paths if outcome(visitor.client.get(each)) == "fault"]
    assert faults == []


def test_junk_in_a_form_is_never_a_fault(world, site):
    faults, junk = [], cycle(JUNK)
    for path, rule, visitor in own_routes(site, world, "POST"):
        form = dict(filled(visitor.get(path))).get(path) or {"window": "", "back": ""}
        names = [name for name in form if name not in ("csrf_token", "for_user")]
        # All at once, and then a few at a time, so that some get past the form's own checks.
        spoiled = [names, *(names[start::4] for start in range(min(4, len(names))))]
        tries = [(path, form | {name: next(junk) for name in some}) for some in spoiled]
        if rule.arguments:
            tries += [(other, form) for other in addresses(rule, world, 999_999_999, "%C3%A9")]
        token = {"csrf_token": token_of(visitor)}
        for to, data in tries:
            if outcome(visitor.client.post(to, data=data | token)) == "fault":
                faults.append((to, {name: value[:30] for name, value in data.items()}))
        assert is_in(visitor) or path == "/logout", path
    assert faults == []
