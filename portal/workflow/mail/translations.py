"""A letter in its recipient's language, kept beside the English that the administrator reads."""

from typing import Any

from portal.languages import say
from portal.languages.catalogues import ENGLISH, offered
from portal.models import User
from portal.models.base import Json
from portal.workflow.mail.recipients import Recipient

_WORDED = ("paragraphs", "items", "button", "footnotes")


def language_of(person: User | Recipient, unless_chosen: str = ENGLISH) -> str:
    if person.role.is_staff:
        return ENGLISH
    language = person.language or person.browser_language
    return language if language and language in offered() else unless_chosen


def _said(value: Any, language: str) -> Any:
    if isinstance(value, str):
        return say(value, language)
    return [_said(part, language) for part in value]


def in_language(columns: Json, language: str) -> Json:
    """For the columns of an outbox row that has not been stored yet."""
    if language == ENGLISH:
        return columns
    letter = columns["letter"]
    translation = {name: _said(letter[name], language) for name in _WORDED if name in letter}
    translation["subject"] = " ".join(say(columns["subject"], language).split())
    return columns | {"letter": letter | {"translation": translation | {"language": language}}}
