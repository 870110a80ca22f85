"""Confirming once a year that one is still authorised, and has no conflict of interest."""

from collections.abc import Iterable

from sqlalchemy import select

from portal import words
from portal.errors import Refusal
from portal.languages import _
from portal.models import Declaration, Role
from portal.workflow import mail
from portal.workflow.acts import Act
from portal.workflow.governance import declarations
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission


def declare(act: Act, authorised: bool, has_conflict: bool, conflict: str) -> None:
    person = act.person
    act.require(Permission.DECLARE)
    conflict = words.clean(conflict, "conflict", required=False)
    if has_conflict and not conflict:
        raise Refusal(_("Say what your interest is."), "conflict")
    if conflict and not has_conflict:
        raise Refusal(_("You describe a conflict, but say that you have none."), "has_conflict")
    latest = Declaration(
        user_id=person.id, at=act.now, authorised=authorised, conflict=conflict or None
    )
    latest.reminded = False
    act.db.merge(latest)
    # Not the description: the log cannot be erased.
    act.record("person.declared", authorised=authorised, conflict=has_conflict)
    if has_conflict or not authorised:
        letter = mail.Letter(
            "A yearly confirmation needs your attention",
            ["Someone has declared a conflict of interest, or that they are no longer authorised."],
            button="See who it is",
            path=paths.DECLARATIONS,
        )
        mail.send(act, "declaration", mail.everyone_in(act, Role.ADMINISTRATOR), letter)


def _ask(act: Act, user_ids: Iterable[int]) -> None:
    letter = mail.Letter(
        _("Please confirm your standing"),
        [
            _(
                "Once a year we ask whether you are still authorised, and have any conflict of "
                "interest."
            )
        ],
        button=_("Confirm it"),
        path=paths.DECLARE,
    )
    # One a day at most, however often it is asked for.
    mail.send(act, "declaration", user_ids, letter, event=f"due-{act.now.date()}")


def ask_all_who_owe(act: Act) -> None:
    act.require(Permission.ADMINISTER)
    people = [user.id for user, _ in declarations.owing(act.db, act.now)]
    act.record("person.declarations_requested", people=len(people))
    _ask(act, people)


def ask_after_a_year(act: Act) -> None:
    a_year_old = Declaration.at <= act.now - declarations.YEAR
    lapsed = act.db.scalars(select(Declaration).where(a_year_old, ~Declaration.reminded)).all()
    for declaration in lapsed:
        declaration.reminded = True
    if lapsed:
        still_here = {user.id for user, _ in declarations.owing(act.db, act.now)}
        _ask(act, [each.user_id for each in lapsed if each.user_id in still_here])
