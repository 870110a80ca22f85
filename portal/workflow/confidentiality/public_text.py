"""Checking text that will be read outside the agency."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from sqlalchemy import select

from portal.errors import Refusal
from portal.methodology import Point
from portal.methodology.records import load_result
from portal.models import ContributorCode, Publication, Role, Run, Window
from portal.workflow.acts import Act
from portal.workflow.confidentiality import quoted_figures
from portal.workflow.confidentiality.names import nameless, refuse_sources
from portal.workflow.standing import calculations, prices, submissions


def id_in(act: Act, text: str) -> str | None:
    mentioned = ContributorCode.code.in_(set(re.findall(r"[A-Z0-9]+", text.upper())))
    return act.db.scalar(select(ContributorCode.code).where(mentioned))


def publishable(act: Act, text: str, field: str, required: bool = True) -> str:
    """Subscribers see no contributor, not even an ID."""
    text = nameless(act, text, field, required=required)
    refuse_sources(act, text, field)
    if code := id_in(act, text):
        raise Refusal(f"This will be published, so take out the contributor ID {code}.", field)
    return text


def _published_figures(act: Act, window: Window) -> list[Decimal | None]:
    rows: list[Publication] = [*prices.of_window(act.db, window, act.now)]
    if last := prices.latest(act.db, window.product_id, act.now, before=window.day):
        rows.append(last)
    return [figure for row in rows for figure in (row.price, row.low, row.high)]


def refuse_submitted_figures(
    act: Act,
    window: Window,
    text: str,
    field: str,
    public: Iterable[Decimal | None] = (),
    more: Sequence[Point] = (),
) -> None:
    """`public` has figures that will be published anyway, and `more` points not yet stored."""
    initial = calculations.latest_run(act.db, window, Run.INITIAL)
    # Until the initial calculation, a refusal would show an assessor what is still hidden.
    is_hidden = initial is None and not window.product.named
    if not text or (is_hidden and act.person.role == Role.ASSESSOR):
        return
    every = submissions.versions(act.db, [window])
    sent = [s for s in every if s.contributor_id or window.product.named]
    points = [*more, *(row.point() for submission in sent for row in submission.points)]
    if initial:
        points += [outcome.point for outcome in load_result(initial.result).outcomes]
    public = [*public, *_published_figures(act, window)]
    secret = quoted_figures.confidential(points, window.edition.unit, public)
    if number := quoted_figures.first_quoted(text, secret):
        raise Refusal(
            f"This will be read outside the agency, and {number} is a figure that a contributor "
            "sent. Take it out.",
            field,
        )


def publishable_about(
    act: Act,
    window: Window,
    text: str,
    field: str,
    required: bool = True,
    public: Iterable[Decimal | None] = (),
) -> str:
    text = publishable(act, text, field, required)
    refuse_submitted_figures(act, window, text, field, public)
    return text
