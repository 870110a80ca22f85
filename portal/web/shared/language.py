"""Which language a request is answered in, and the catalogues as Flask-Babel needs them."""

from functools import cached_property, lru_cache
from html import escape

import flask_babel
from flask import Flask, g, request, session

from portal.languages import _, speak, spoken
from portal.languages.catalogues import (
    ENGLISH,
    TAG,
    Catalogue,
    catalogue,
    closest,
    offered,
    tag_of,
)
from portal.languages.retelling import retold
from portal.languages.terms import label_for, term
from portal.web.shared.context import portal
from portal.workflow.access.choosing_languages import note_language
from portal.workflow.permissions import Actor

COOKIE = "language"
_ONLY_IN_ENGLISH = ("demo", "reference")  # blueprints


def picked() -> str | None:
    """With the switcher, in this browser."""
    code = request.cookies.get(COOKIE)
    return code if code in offered() else None


def of_browser() -> str:
    asked = (closest(tag) for tag, quality in request.accept_languages if quality)
    return picked() or next(filter(None, asked), ENGLISH)


def use(language: str) -> None:
    g.language = language
    speak(language)


def settle(actor: Actor | None) -> None:
    """Staff read English. Others read their own language, or else their browser's."""
    if request.blueprint in _ONLY_IN_ENGLISH:
        return use(ENGLISH)
    language = usual = of_browser()
    if actor and actor.role.is_staff:
        language = ENGLISH
    elif actor and actor.language in offered():
        language = str(actor.language)
    use(language)
    if session.get("language", usual) != language:
        session["language"] = language  # for an error page, which reads no account
    if actor and actor.language is None and language != (actor.browser_language or ENGLISH):
        note_language(portal(), actor.id, language)
    return None


def guess() -> None:
    """For an error that came before the person was known."""
    if "language" not in g:
        last = session.get("language")
        use(last if last and last in offered() else of_browser())


def _switcher() -> dict[str, str]:
    visit = g.get("visit")
    is_fixed = request.blueprint in _ONLY_IN_ENGLISH or (visit and visit.actor.role.is_staff)
    return {} if is_fixed else offered()


@lru_cache(4096)
def _as_html(translation: str) -> str:
    """Jinja trusts a translation. Its tags are those of the English, and the rest is text."""
    parts = TAG.split(translation)
    return "".join(part if place % 2 else escape(part) for place, part in enumerate(parts))


class _Translations:
    def __init__(self, known: Catalogue) -> None:
        self.known = known

    def upgettext(self, context: str, message: str, number: int = 1) -> str:
        found = self.known.find(context, message, number)
        return _as_html(found) if found else message

    def unpgettext(self, context: str, one: str, several: str, number: int) -> str:
        return self.upgettext(context, one if number == 1 else several, number)

    def ugettext(self, message: str) -> str:
        return self.upgettext("", message)

    def ungettext(self, one: str, several: str, number: int) -> str:
        return self.unpgettext("", one, several, number)


_UNTRANSLATED = _Translations(Catalogue())


class _Domain(flask_babel.Domain):  # type: ignore[misc]
    """Flask-Babel's own reads compiled files, which would need a build step."""

    def get_translations(self) -> _Translations:
        if spoken() == ENGLISH:
            return _UNTRANSLATED
        return _Translations(catalogue(str(flask_babel.get_locale())))


class _Babel(flask_babel.Babel):  # type: ignore[misc]
    @cached_property
    def domain_instance(self) -> _Domain:
        return _Domain()


def _back_to_english(_error: BaseException | None) -> None:
    speak(ENGLISH)


def install(app: Flask) -> None:
    _Babel(app, locale_selector=spoken)
    app.jinja_env.globals.update(
        # For a template's own constants, which Jinja works out only once.
        lazy_gettext=_,
        languages=_switcher,
        spoken=spoken,
    )
    app.jinja_env.filters.update(language_tag=tag_of, label_for=label_for, retold=retold, term=term)
    app.teardown_request(_back_to_english)
