"""A person at Chromium, who finds things by the words on the page."""

import re

import pyotp

from tests.builders import PASSWORD, TOTP_SECRET
from tests.web.browser import squeezed

DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 390, "height": 844}
_FOCUS = """() => {
  const at = document.activeElement, style = getComputedStyle(at), box = at.getBoundingClientRect();
  return {
    words: (at.labels?.[0] ?? at).textContent.replace(/\\s+/g, " ").trim(),
    control: at.matches("a, button, input, select, textarea, summary"),
    seen: style.outlineStyle !== "none" && parseFloat(style.outlineWidth) >= 2
      && box.width > 1 && box.bottom > 0 && box.top < innerHeight,
  };
}"""


def starting(words):
    # Chromium puts a space before the part of a name that only screen readers get.
    return re.compile(r"^\s*" + re.escape(words).replace(":", " ?:"))


class Person:
    def __init__(self, browser, base_url, viewport=DESKTOP, **options):
        self.context = browser.new_context(base_url=base_url, viewport=viewport, **options)
        self.page, self.errors = self.context.new_page(), []
        self.page.on("console", self._logged)
        self.page.on("pageerror", lambda error: self.errors.append(f"{self.page.url}: {error}"))
        self.page.on("response", self._answered)

    def _logged(self, message):
        # Chromium also logs a page's own status, such as a form's 422.
        if message.type == "error" and "the server responded with a status" not in message.text:
            self.errors.append(f"{self.page.url}: {message.text}")

    def _answered(self, response):
        if response.request.is_navigation_request():
            self.status = response.status
        elif response.status >= 400 and not response.url.endswith("/favicon.ico"):
            self.errors.append(f"{response.url}: {response.status}")

    @property
    def text(self):
        return squeezed(self.page.inner_text("main"))

    @property
    def title(self):
        return self.page.inner_text("h1")

    def go(self, path):
        self.page.goto(path)
        return self

    def show(self, response):
        """Parse a page into the open document. That is far faster than going to it, because
        axe-core stays loaded; the page's stylesheet, script and content policy still apply."""
        self.page.evaluate("url => history.replaceState(null, '', url)", response.url)
        self.page.set_content(response.text())
        return self

    def field(self, label):
        return self.page.get_by_label(starting(label)).first

    def fill(self, values):
        for label, value in values.items():
            self.field(label).check() if value is True else self.field(label).fill(value)
        return self

    def press(self, words, role="button"):
        with self.page.expect_navigation():
            self.page.get_by_role(role, name=starting(words)).first.click()
        return self

    def follow(self, words):
        return self.press(words, "link")

    def sign_in(self, actor, now=None):
        self.fill({"Mail address": actor.email, "Password": PASSWORD}).press("Sign in")
        if actor.role.is_staff:
            self.fill({"Code": pyotp.TOTP(TOTP_SECRET).at(now)}).press("Sign in")
        return self

    def tab_to(self, words):
        """Press Tab until a control with these words has the focus, which must always be seen."""
        passed = []
        while len(passed) < 100:
            self.page.keyboard.press("Tab")
            focus = self.page.evaluate(_FOCUS)
            assert focus["seen"], f"The focus cannot be seen on “{focus['words'][:60]}”."
            if focus["control"] and focus["words"].startswith(words):
                return self
            passed.append(focus["words"][:30])
        raise AssertionError(f"Tab never reached “{words}”: {passed}")

    def type(self, values):
        for label, value in values.items():
            self.tab_to(label).page.keyboard.type(value)
        return self

    def enter(self):
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")
        return self

    def overflow(self):
        """By how many pixels the page scrolls sideways."""
        return self.page.evaluate("(e => e.scrollWidth - e.clientWidth)(document.documentElement)")


def figures(price, volume, price_again=None):
    return {
        "Price (": price,
        "Price again": price_again or price,
        "Volume (": volume,
        "Volume again": volume,
    }
