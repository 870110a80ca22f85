"""What is said about a price when it is published, without exposing any one contributor."""

import re
from collections.abc import Sequence
from decimal import Decimal

from sqlalchemy import select
from sqlalchemy.orm import Session, undefer_group

from portal import words
from portal.methodology import TYPES, Point, Result
from portal.methodology.disclosure import Figures, Limits, deals_in_log, market_figures
from portal.methodology.exact import grouped
from portal.methodology.records import load_result
from portal.models import (
    Action,
    Calculation,
    Contributor,
    ContributorCode,
    Product,
    Publication,
    Status,
    Window,
)
from portal.workflow.confidentiality import quoted_figures
from portal.workflow.standing import prices, submissions

# Marks a stored explanation that is safe to show as it is. Those of format 1 hold exact figures.
FORMAT = {"format": 2}
FOR_ONE_VERSION = {
    Status.PROVISIONAL: {"withheld": "they are given only with the final price"},
    Status.CORRECTED: {"withheld": "they are given only with the price’s first final version"},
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
_JUDGED = "The assessor used judgement on which points to include."
_NUMBERS = ("lowest_price", "highest_price", "mean_price", "total_volume", "mean_volume")


def limits_of(product: Product) -> Limits:
    return Limits(product.min_contributors, product.dominant_share)


def earlier_results(db: Session, window: Window) -> list[Result]:
    """Of the window's published versions whose price was the engine's own."""
    published = (
        select(Calculation)
        .join(Publication, Publication.calculation_id == Calculation.id)
        .where(Publication.window_id == window.id, prices.NOT_RETRACTED)
        .options(undefer_group("working"))
    )
    results = ((run.price, load_result(run.result)) for run in db.scalars(published))
    return [result for price, result in results if price == result.price]


def _log(db: Session, window: Window, result: Result) -> list[Point]:
    if not window.product.logs_deals:
        return []
    consenting = select(ContributorCode.code).join(Contributor).where(Contributor.shares_deals)
    return deals_in_log(result, set(db.scalars(consenting)))


def final_figures(db: Session, window: Window, result: Result, price: Decimal | None) -> Figures:
    """Those that the final price would be published with now."""
    return market_figures(
        result,
        price or Decimal(0),
        window.rules.settings["round_to"],
        limits_of(window.product),
        _log(db, window, result),
        earlier_results(db, window),
    )


def shown_numbers(figures: Figures) -> list[Decimal]:
    deals = [deal["price"] for deal in figures.get("deals", ())]
    return [Decimal(text) for text in (*deals, *(figures[k] for k in _NUMBERS if k in figures))]


def explain(db: Session, window: Window, run: Calculation | None, status: Status) -> Figures:
    """To be stored with a publication. Two versions' figures would differ by someone's point."""
    figures: Figures = FOR_ONE_VERSION.get(status, {})
    if run and status == Status.FINAL:
        figures = final_figures(db, window, load_result(run.result), run.price)
    notes = {}
    if extensions := [d for d in submissions.decisions(db, window) if d.action == Action.EXTEND]:
        reasons = " ".join(dict.fromkeys(extension.reason for extension in extensions))
        until = window.when(window.deadline)
        notes["extension"] = f"The window was extended after its close, to {until}. {reasons}"
    if run and run.insufficiency:
        notes["insufficiency"] = (
            f"The assessor declared the data insufficient, and a second agreed. {run.insufficiency}"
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
    secret = quoted_figures.confidential(points, window.product.unit, public)
    return quoted_figures.without(text, secret).strip() or None


def draft_rationale(
    product: Product, result: Result, figures: Figures, put_back: int, taken_out: int
) -> str:
    """For the assessor to edit. It says no more than `figures`, which will be published."""
    if not result.included:
        return "There was no usable data in this period."
    if "withheld" in figures:
        withheld = f"Figures about the market are withheld because {figures['withheld']}."
        return f"{withheld} {_JUDGED}" if put_back or taken_out else withheld
    kinds = ", ".join(f"{TYPES[kind].lower()} {share}" for kind, share in figures["types"].items())
    low, high = (grouped(Decimal(figures[end])) for end in ("lowest_price", "highest_price"))
    sentences = [
        f"The price rests on {words.count(figures['points'], 'point')} ({kinds}), "
        f"between {low} and {high} {product.price_unit}."
    ]
    counts = {
        "Left out:": figures["excluded"],
        "The assessor re-included": put_back,
        "Excluded by judgement:": taken_out,
    }
    sentences += [f"{said} {words.count(n, 'point')}." for said, n in counts.items() if n]
    return " ".join(sentences)
