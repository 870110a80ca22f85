"""What is said about a price when it is published, without exposing any one contributor."""

import re
from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.languages import pgettext
from portal.methodology import Point
from portal.methodology.disclosure import Figures
from portal.methodology.records import load_result
from portal.methodology.sufficiency import rests_on_an_adjustment
from portal.models import (
    Action,
    AuditEvent,
    Calculation,
    Publication,
    Status,
    Window,
)
from portal.workflow.assessment.rationales import final_figures, shown_numbers
from portal.workflow.confidentiality import quoted_figures
from portal.workflow.standing import decisions

# Marks a stored explanation that is safe to show as it is. Those of format 1 hold exact figures.
FORMAT = {"format": 2}
FOR_ONE_VERSION = {
    Status.PROVISIONAL: {
        "withheld": pgettext("explanation", "they are given only with the final price")
    },
    Status.CORRECTED: {
        "withheld": pgettext(
            "explanation", "they are given only with the price’s first final version"
        )
    },
}
_FORMAT_1_DRAFT = re.compile(
    r"The price rests on [\d,]+ points? \([^)]*\), from \S+ to \S+ [^.]*\.\s*"
    r"|Figures about the market are withheld because "
    r"(fewer than \d+ contributors? took part|one contributor was dominant)\.\s*"
)
_DRAFTED_FIGURES = re.compile(
    r"The price rests on [\d,]+ points? \([^)]*\), between \S+ and \S+ [^.]*\.\s*"
    r"|(Left out:|The assessor re-included|Excluded by judgement:) [\d,]+ points?\.\s*"
)


def _was_cut_short(db: Session, window: Window) -> bool:
    """An administrator, who sees figures as they arrive, may bring a deadline forward alone."""
    moves = select(AuditEvent.details).where(
        AuditEvent.window_id == window.id, AuditEvent.action == "window.deadline_moved"
    )
    return any(datetime.fromisoformat(move["old"]) > window.deadline for move in db.scalars(moves))


def explain(db: Session, window: Window, run: Calculation | None, status: Status) -> Figures:
    """To be stored with a publication. Two versions' figures would differ by someone's point."""
    figures: Figures = FOR_ONE_VERSION.get(status, {})
    if run and status == Status.FINAL:
        figures = final_figures(db, window, load_result(run.result), run.price)
    notes = {}
    if extensions := [d for d in decisions.decisions_on(db, window) if d.action == Action.EXTEND]:
        reasons = " ".join(dict.fromkeys(extension.reason for extension in extensions))
        until = window.when(window.deadline)
        notes["extension"] = (
            pgettext(
                "explanation",
                "The window was extended after its close, to %(moment)s.",
                moment=until,
            )
            + f" {reasons}"
        )
    if _was_cut_short(db, window):
        notes["early_close"] = pgettext(
            "explanation",
            "The deadline was brought forward, to %(moment)s.",
            moment=window.when(window.deadline),
        )
    if run and run.inputs.get("adjustments") and rests_on_an_adjustment(load_result(run.result)):
        notes["adjustment"] = pgettext(
            "explanation",
            "The assessor adjusted one or more points for terms that no table covers.",
        )
    if run and run.insufficiency:
        notes["insufficiency"] = (
            pgettext(
                "explanation", "The assessor declared the data insufficient, and a second agreed."
            )
            + " "
            + run.insufficiency
        )
    return FORMAT | figures | notes


def safe_rationale(
    window: Window, publication: Publication, points: Sequence[Point], figures: Figures
) -> str | None:
    """For one that may have been drafted or typed before such text was checked."""
    text = _FORMAT_1_DRAFT.sub("", publication.rationale or "")
    if "withheld" in figures:
        text = _DRAFTED_FIGURES.sub("", text)
    public = [publication.price, publication.low, publication.high, *shown_numbers(figures)]
    secret = quoted_figures.confidential(points, window.edition.unit, public)
    return quoted_figures.without(text, secret).strip() or None
