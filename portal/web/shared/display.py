"""What templates may use: filters, functions and the values of every page."""

import re
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any
from zoneinfo import ZoneInfo

from flask import Flask, g
from flask_wtf.csrf import generate_csrf
from markupsafe import Markup, escape

from portal import words
from portal.intake.values.typed import format_typed
from portal.languages import capitalised, figure
from portal.methodology import TYPES
from portal.methodology.exact import percent, round_to
from portal.methodology.flags import INFORMATIVE, flag_title, flag_words
from portal.web.shared.brand import current_agency
from portal.web.shared.context import db, me, now, portal
from portal.web.shared.navigation import main_links
from portal.web.shared.paging import here
from portal.web.shared.stages import offers_on, stage_words
from portal.workflow.audit.erased import Veil
from portal.workflow.collection import receipts
from portal.workflow.governance import attention
from portal.workflow.governance.due_dates import at_risk
from portal.workflow.permissions import Permission
from portal.workflow.register import timetable


def _locale() -> str:
    return str(g.visit.actor.locale) if g.get("visit") else "en_US"


def _number(value: Decimal | Fraction | str | None, places: int = 0) -> str:
    if value is None:
        return "–"
    if isinstance(value, Fraction):
        value = round_to(value, Decimal(1).scaleb(-places))
    return format_typed(Decimal(value), locale=_locale(), places=places)


def _change(value: Decimal | Fraction | str | None, places: int = 2) -> str:
    if value is not None and Fraction(value) > 0:
        return f"+{_number(value, places)}"
    return _number(value, places).replace("-", "−")


def _utc(moment: datetime) -> str:
    return words.when(moment, ZoneInfo("UTC"), seconds=True)


def _labelled_cells(rows: Markup, headings: Sequence[str]) -> Markup:
    """Give each filled cell its heading, for the stylesheet. Users' text has no "<" by now."""
    labels = [f' data-label="{escape(heading.removeprefix("#"))}"' for heading in headings]
    column = 0

    def label(tag: re.Match[str]) -> str:
        nonlocal column
        column = 0 if tag[1] == "tr" else column + 1
        return tag[0] + labels[column - 1] if tag[1] == "td" and not tag[2] else tag[0]

    return Markup(re.sub(r"<(t[rhd])\b(?=( colspan|[^>]*>\s*</td>)?)", label, str(rows)))


def _without_erased(text: str | None, at: datetime) -> str:
    """For sealed text that someone typed."""
    if not text:
        return ""
    if "veil" not in g:
        g.veil = Veil.of(db(), only_staff=not me().may(Permission.LOOK_UP_IDENTITY))
    veil: Veil = g.veil
    return veil.hide(text, at)


def _page_values() -> dict[str, Any]:
    visit = g.get("visit")
    profile = current_agency()
    return {
        "me": visit and visit.actor,
        "may": lambda name: bool(visit and visit.actor.may(Permission[name])),
        "now": now(),
        "agency": profile.name,
        "profile": profile,
        "invented": portal().invented,
    }


def install(app: Flask) -> None:
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters.update(
        number=_number,
        change=_change,
        percent=lambda share: "–" if share is None else percent(share, "0.1"),
        day=words.day,
        duration=words.duration,
        figure=figure,
        sentence=lambda fault: words.sentence(capitalised(fault)),
        counted=words.count,
        labelled_cells=_labelled_cells,
        utc=_utc,
        without_erased=_without_erased,
        zone=words.zone_label,
    )
    app.jinja_env.globals.update(
        csrf_token=generate_csrf,
        navigation=main_links,
        here=here,
        offers_on=offers_on,
        stage_words=stage_words,
        attention=lambda: attention.for_staff(db(), me(), now()),
        at_risk=lambda window: at_risk(window, now()),
        unusual_dates=lambda product: timetable.exceptions(db(), product, now()),
        when=words.when,
        all_of=words.all_of,
        period=words.period,
        answer_lines=lambda window, answer: receipts.answer_lines(window, answer, _locale()),
        point_words=lambda window, point: receipts.point_words(window, point, _locale()),
        flag_title=flag_title,
        flag_words=flag_words,
        INFORMATIVE=INFORMATIVE,
        TYPES=TYPES,
    )
    app.context_processor(_page_values)
