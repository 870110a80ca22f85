"""The signs with which a figure or a date is called provisional, revised or estimated."""

import re

_WORDS = r"prov(?:isional)?|prel(?:im(?:inary)?)?|rev(?:ised)?|est(?:imated?)?|forecast"
# Without brackets, only a small r: p is also pence, e euros, f francs, and R rand.
_AFTER = re.compile(
    rf"(?: ?(?:[*†‡]{{1,3}}|[(\[](?i:[prefPREF]|\*+|(?:{_WORDS})\.?)[)\]]|\[\d\d?\])"
    r"|(?<!\b10)[¹²³⁴-⁹]|(?<=\d) (?:\(\d\)|\d\)|\d/)"
    rf"|(?<=\d) ?r| (?i:{_WORDS})\.?){{1,2}}$"
).search
_BEFORE = re.compile(r"\*{1,3} ?(?=\S)").match


def without_footnote(text: str) -> tuple[str, str]:
    """The text, and the sign that was taken off it, if any."""
    if len(text) < 80:
        if (found := _AFTER(text)) and found.start():
            return text[: found.start()], found[0].strip()
        if found := _BEFORE(text):
            return text[found.end() :], found[0].strip()
    return text, ""
