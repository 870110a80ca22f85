"""A methodology as sentences, with its figures picked out and its changes marked."""

import re
from typing import Any, NamedTuple

from markupsafe import Markup, escape

from portal.methodology import Methodology
from portal.methodology.differences import Difference, differences, preset_of
from portal.methodology.settings import Setting

# Stand-ins for tags, which can be added only once the text has been escaped.
_FIGURE, _CHANGED, _END = "\x01", "\x02", "\x03"


class Explained(NamedTuple):
    sentences: dict[str, Markup]  # by heading, in the order that they apply
    preset: str | None
    from_preset: list[Difference]


def _with_tags(text: str) -> Markup:
    html = str(escape(text))
    for start, tag in ((_FIGURE, "strong"), (_CHANGED, "mark")):
        html = re.sub(f"{start}([^{_FIGURE}-{_END}]*){_END}", rf"<{tag}>\1</{tag}>", html)
    return Markup(html)


def explained(rules: Methodology) -> Explained:
    usual = preset_of(rules)
    found = differences(usual, rules) if usual else []
    changed = {difference.key for difference in found}

    def show(setting: Setting, value: Any) -> str:
        return f"{_CHANGED if setting.key in changed else _FIGURE}{setting.show(value)}{_END}"

    sentences: dict[str, Markup] = {}
    for heading, text in rules.in_words(show):
        sentences[heading] = Markup(" ").join((sentences.get(heading, ""), _with_tags(text)))
    return Explained(sentences, usual.name if usual else None, found)
