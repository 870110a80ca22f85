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
_HIDDEN_FIELDS = re.compile(r'<input[^>]* type="hidden"[^>]*>')


class Inspector:
    def __init__(self):
        self.faults, self._seen = [], set()

    def inspect(self, person):
        """Content that has passed is not inspected again under another role's menu."""
        page = person.page
        menu, content = page.evaluate(
            "['nav', 'main'].map(name => document.querySelector(name)?.outerHTML ?? '')"
        )
        parts = {_HIDDEN_FIELDS.sub("", content), menu.replace(' aria-current="page"', "")}
        if parts <= self._seen:
            return
        self._seen |= parts
        if not page.evaluate("'axe' in window"):
            page.evaluate(AXE_SCRIPT)
        found = page.evaluate(_RUN, _OPTIONS)
        viewport = page.viewport_size
        page.set_viewport_size(_NARROWEST)
        if extra := person.overflow():
            found.append(f"scrolls sideways by {extra} px")
        page.set_viewport_size(viewport)
        self.faults += [f"{page.url} {fault}" for fault in found]
