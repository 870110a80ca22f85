"""An audit event as a sentence, and its other details as plain facts."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from portal import words
from portal.calendar import Definition
from portal.calendar.choices import LABELS
from portal.languages.catalogues import offered
from portal.methodology.derived import Rule
from portal.methodology.exact import grouped, percent
from portal.models.base import Json

_PART = re.compile(r"\[([^]]*)]|[^[]+")
_FIELD = re.compile(r"{(\w+)}")
_INSTANT = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+\+00:00")
# For a field outside brackets that an event lacks, or that its reader may not see.
_UNKNOWN = {
    "about": "it",
    "company": "the contributor",
    "account": "an account",
    "answer": "an answer",
    "investigator": "someone",
    "replaced": "details",
}
_LABELS = {
    "agreement": "Agreement signed",
    "authorised": "Still authorised",
    "conflict": "Declares a conflict",
    "dominant_share": "Share at which figures are withheld",
    "file_sha256": "The file’s SHA-256",
    "gaps": "Days that no window covers",
    "holiday": "A holiday",
    "locale": "Number style",
    "logs_deals": "Publishes a log of deals",
    "min_contributors": "Fewest contributors for figures",
    "old_delay_days": "Until now",
    "phone_ending": "Last digits of the telephone number",
    "prices": "Gets prices by mail",
    "probation": "On probation",
    "public": "Public key",
    "shares_deals": "Shares deals in logs",
    "tables": "Kinds of record",
    "text_hash": "Hash of the text",
    "was": "Former code",
} | {key: field.title for key, field in Definition.model_fields.items() if field.title}
_VALUES = {
    "answer": {"nothing": "“nothing to report”", "withdrawn": "a withdrawal"},
    "channel": {"form": "the form", "api": "the API"},
    "locale": {
        "en_US": "1,234.5",
        "de_DE": "1.234,5",
        "fr_FR": "1 234,5",
        "de_CH": "1’234.5",
        "en_IN": "1,23,456.7",
    },
    "replaced": {"phone": "telephone number", "email": "mail address"},
    "tables": {"users": "accounts", "api_tokens": "API tokens"},
    **LABELS,
}
# These are for the portal's own use, or say again what another detail says.
_UNSAID = ("contributor", "earlier_units", "window_numbers", "former", "moves")
# What people typed is never taken for a date.
_TYPED = ("name", "reason", "text", "title", "note", "rationale", "specification", "findings")


class Fact(NamedTuple):
    label: str
    value: str
    before: str | None = None  # if it is known to have changed


@cache
def phrases() -> dict[str, str]:
    subjects = tomllib.loads((files(__package__) / "phrases.toml").read_text(encoding="utf-8"))
    return {
        f"{subject}.{name}": text for subject, own in subjects.items() for name, text in own.items()
    }


def label_of(key: str) -> str:
    return _LABELS.get(key) or key.replace("_", " ").capitalize()


def value_words(key: str, value: Any) -> str:
    if key == "replaced" and value:
        *first, last = (_VALUES[key].get(each, each) for each in value)
        return f"{', '.join(first)} and {last}" if first else str(last)
    if isinstance(value, list):
        return ", ".join(value_words(key, each) for each in value) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "; ".join(
            f"{label_of(name)}: {value_words(name, each)}" for name, each in value.items()
        )
    text = "" if value is None else str(value)
    if text and key.endswith("delay_days"):
        return f"a delay of {words.count(int(text), 'day')}" if int(text) else "no delay"
    if text and key == "dominant_share":
        return percent(Decimal(text))
    if key == "language":
        return offered().get(text, text) or "as their browser asks"
    if key not in _TYPED:
        with suppress(ValueError):
            if _INSTANT.fullmatch(text):
                return words.when(datetime.fromisoformat(text).astimezone(UTC), ZoneInfo("UTC"))
            if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
                return words.day(date.fromisoformat(text))
    return _VALUES.get(key, {}).get(text, text) or "none"


def in_words(details: Json) -> dict[str, str]:
    """Each detail that a reader needs, by its key."""
    flat = {key: value for key, value in details.items() if key not in _UNSAID}
    if isinstance(flat.get("definition"), dict):
        flat |= flat.pop("definition")
    if isinstance(flat.get("rule"), dict):
        flat["rule"] = Rule.load(flat["rule"]).in_words()
    if "price_unit" in flat:
        price = grouped(Decimal(flat["price"]), flat.pop("places"))
        flat["price"] = f"{price} {flat.pop('price_unit')}"
    if not flat.get("gaps"):
        flat.pop("gaps", None)
    return {key: value_words(key, value) for key, value in flat.items()}


def sentence(
    action: str, who: str, about: str, company: str, details: Mapping[str, str]
) -> tuple[str, dict[str, str]]:
    """And the details that it leaves unsaid."""
    if action == "product.amended" and "was" in details:
        action = "product.given_new_code"
    phrase = phrases().get(action) or f"recorded “{action}”[ for {{subject}}]"
    # Each of these is a field under another name, for where it may be missing.
    values = {
        **details,
        "applicant": details.get("company", ""),
        "nominee": details.get("account", ""),
        **dict.fromkeys(("about", "subject"), about),
        **dict.fromkeys(("company", "sender", "employer"), company),
    }
    used = set()
    said = []
    for part in _PART.finditer(phrase):
        text = part[1] or part[0]
        fields = _FIELD.findall(text)
        if part[1] is None or all(values.get(field) for field in fields):
            used.update(fields)
            said.append(_FIELD.sub(lambda f: values.get(f[1]) or _UNKNOWN.get(f[1], ""), text))
    used |= {
        key for alias, key in (("applicant", "company"), ("nominee", "account")) if alias in used
    }
    rest = {key: value for key, value in details.items() if key not in used}
    return f"{who[:1].upper()}{who[1:]} {''.join(said).strip()}.", rest
