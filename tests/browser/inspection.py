"""What every page must pass: axe-core's WCAG 2.2 AA rules, and no sideways scrolling."""

import re

from axe_playwright_python.base import AXE_SCRIPT

_OPTIONS = {
    "runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"],
    "resultTypes": ["violations"],
    "preload": False,  # it would fetch the stylesheet, which the content policy forbids
}
_RUN = """async options => {
  const folded = document.querySelectorAll("details:not([open])");
  folded.forEach(part => part.open = true);
  const {violations} = await axe.run(options);
  folded.forEach(part => part.open = false);
  return violations.flatMap(rule => rule.nodes.map(at => `${rule.id}: ${at.html.slice(0, 120)}`));
}"""
_NARROWEST = {"width": 320, "height": 640}  # where WCAG asks a page to reflow
_WORDS = re.compile(
    r'(?<=>)\s*[^<\s][^<]*|(?<= href=")[^"]+|(?<= action=")[^"]+|<input[^>]*"hidden"[^>]*>'
)


class Inspector:
    def __init__(self):
        self.faults, self._seen = [], set()

    def is_new(self, html):
        """False if its menu and its content, but for their words, have both been met before."""
        found = re.findall(r"<nav aria-label=.Main.*?</nav>|<main.*</main>", html, re.DOTALL)
        parts = {_WORDS.sub("…", part).replace(' aria-current="page"', "") for part in found}
        new = not parts <= self._seen
        self._seen |= parts
        return new

    def inspect(self, person):
        page = person.page
        if not page.evaluate("'axe' in window"):
            page.evaluate(AXE_SCRIPT)
        found = page.evaluate(_RUN, _OPTIONS)
        viewport = page.viewport_size
        page.set_viewport_size(_NARROWEST)
        if extra := person.overflow():
            found.append(f"scrolls sideways by {extra} px")
        page.set_viewport_size(viewport)
        self.faults += [f"{page.url} {fault}" for fault in found]
