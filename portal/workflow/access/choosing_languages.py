"""The language of a person's pages and mail. How their figures are read is another choice."""

from sqlalchemy import update

from portal.languages.catalogues import ENGLISH
from portal.models import User
from portal.workflow.access.people import known_language, not_erased
from portal.workflow.acts import Act, Portal


def choose_language(act: Act, language: str) -> None:
    user = not_erased(act.db, act.person.id)
    chosen = known_language(language)
    if chosen != user.language:
        former = {"language": user.language or ""}
        user.language = chosen
        act.record("person.changed", account=user.id, language=chosen or "", former=former)


def note_language(portal: Portal, user_id: int, language: str) -> None:
    """What their browser asks for, if they have chosen none, so that mail matches their pages."""
    with portal.database.write() as db:
        seen = None if language == ENGLISH else language
        db.execute(update(User).where(User.id == user_id).values(browser_language=seen))
