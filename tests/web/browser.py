"""A person at a browser, without the browser: it follows links and fills in real forms."""

from typing import ClassVar
from urllib.parse import urlencode

import pyotp
from bs4 import BeautifulSoup
from jinja2 import BytecodeCache
from werkzeug.datastructures import MultiDict

from app import create_app
from tests.builders import PASSWORD, TOTP_SECRET


def squeezed(text):
    return " ".join(text.split())


def form_values(form):
    """What a browser would send for a form that nobody has touched."""
    values = MultiDict()
    for field in form.select("input[name], select[name], textarea[name]"):
        if field.name == "select":
            chosen = field.select("option[selected]") or field.select("option")[:1]
            values.setlist(field["name"], [option["value"] for option in chosen])
        elif field.name == "textarea":
            values.add(field["name"], field.text.removeprefix("\r\n").removeprefix("\n"))
        elif field.get("type") in ("checkbox", "radio"):
            if field.has_attr("checked"):
                values.add(field["name"], field.get("value", "on"))
        elif field.get("type") != "file":
            values.add(field["name"], field.get("value", ""))
    return values


def pair(window, price, volume=None, row=0, **more):
    """The fields for one row of figures, with each entered twice."""
    twice = {"price": price, "volume": volume, "high": more.pop("high", None)}
    fields = {f"{k}{end}": v for k, v in twice.items() if v is not None for end in ("", "_again")}
    return {f"w{window.id}-{row}-{name}": value for name, value in (fields | more).items()}


class Page:
    def __init__(self, visitor, response):
        self.visitor, self.response = visitor, response
        self.status, self.path = response.status_code, response.request.path
        self.soup = BeautifulSoup(response.text if response.mimetype == "text/html" else "", "lxml")

    @property
    def text(self):
        return squeezed(self.soup.select_one("main").get_text(" "))

    def rows(self, table):
        """The text of each row of the table with this label."""
        found = self.soup.select(f'[aria-label="{table}"] tbody tr')
        return [squeezed(row.get_text(" ")) for row in found]

    def value(self, name):
        return form_values(self.soup).get(name)

    def link(self, words):
        for link in self.soup.select("a[href]"):
            if squeezed(link.get_text()).startswith(words):
                return link["href"]
        raise AssertionError(f"No link “{words}” in: {self.text}")

    def click(self, words):
        return self.visitor.get(self.link(words))

    def prepare(self, words, values=None, /, **more):
        """The form and data that a button would send. True ticks a box, and False clears it."""
        buttons = [b for b in self.soup.select("form button") if squeezed(b.text).startswith(words)]
        assert buttons, f"No button “{words}” in: {self.text}"
        form = buttons[0].find_parent("form")
        data = form_values(form)
        for name, value in {**(values or {}), **more}.items():
            field = form.select_one(f'[name="{name}"]')
            assert field, f"No field “{name}” in: {self.text}"
            if isinstance(value, bool):
                value = [field.get("value", "on")] * value
            data.setlist(name, value if isinstance(value, list) else [value])
        if buttons[0].get("name"):
            data[buttons[0]["name"]] = buttons[0].get("value", "")
        return form, data

    def press(self, words, values=None, /, **more):
        form, data = self.prepare(words, values, **more)
        if form.get("method") == "get":
            return self.visitor.get(f"{self.path}?{urlencode(list(data.items(multi=True)))}")
        return self.visitor.post(form["action"], data)


class Visitor:
    def __init__(self, app, address="127.0.0.1"):
        self.client, self.portal = app.test_client(), app.extensions["portal"]
        self.client.environ_base["REMOTE_ADDR"] = address

    def get(self, path, follow=True, **options):
        return Page(self, self.client.get(path, follow_redirects=follow, **options))

    def post(self, path, data=None, follow=True, **options):
        return Page(self, self.client.post(path, data=data, follow_redirects=follow, **options))

    def code(self, secret=TOTP_SECRET):
        return pyotp.TOTP(secret).at(self.portal.clock())

    def sign_in(self, actor, page=None, password=PASSWORD):
        page = (page or self.get("/login")).press("Sign in", email=actor.email, password=password)
        return page.press("Sign in", code=self.code()) if page.path == "/login/code" else page


class _CompiledTemplates(BytecodeCache):
    """Shared by every test's application: compiling them again is most of a small test's time."""

    kept: ClassVar = {}

    def load_bytecode(self, bucket):
        bucket.code = self.kept.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket):
        self.kept[bucket.key, bucket.checksum] = bucket.code


class Site:
    """`site(actor)` is that person's browser, signed in again if the session has run out."""

    def __init__(self, portal):
        self.app, self.visitors = create_app(portal), {}
        self.app.jinja_env.bytecode_cache = _CompiledTemplates()

    def stranger(self, address="127.0.0.1"):
        return Visitor(self.app, address)

    def __call__(self, actor):
        visitor = self.visitors.setdefault(actor.id, self.stranger())
        if visitor.get("/account", follow=False).status != 200:
            page = visitor.sign_in(actor)
            assert not page.path.startswith("/login"), page.text
        return visitor
