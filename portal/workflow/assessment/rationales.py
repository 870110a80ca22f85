"""The figures that a price would be published with, and the rationale drafted from them."""

from decimal import Decimal

from sqlalchemy import select
from sqlalchemy.orm import Session, undefer_group

from portal.languages import npgettext, pgettext
from portal.methodology import TYPES, Point, Result
from portal.methodology.disclosure import Figures, Limits, deals_in_log, market_figures
from portal.methodology.exact import grouped
from portal.methodology.records import load_result
from portal.models import (
    Calculation,
    Contributor,
    ContributorCode,
    Edition,
    Product,
    Publication,
    Window,
)
from portal.workflow.standing import prices

_JUDGED = pgettext("explanation", "The assessor used judgement on which points to include.")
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


def draft_rationale(
    edition: Edition, result: Result, figures: Figures, put_back: int, taken_out: int
) -> str:
    """For the assessor to edit. It says no more than `figures`, which will be published."""
    if not result.included:
        return pgettext("explanation", "There was no usable data in this period.")
    if "withheld" in figures:
        withheld = pgettext(
            "explanation",
            "Figures about the market are withheld because %(why)s.",
            why=figures["withheld"],
        )
        return f"{withheld} {_JUDGED}" if put_back or taken_out else withheld
    kinds = ", ".join(f"{TYPES[kind].lower()} {share}" for kind, share in figures["types"].items())
    low, high = (grouped(Decimal(figures[end])) for end in ("lowest_price", "highest_price"))
    sentences = [
        npgettext(
            "explanation",
            "The price rests on %(num)s point (%(shares)s), between %(low)s and %(high)s %(unit)s.",
            "The price rests on %(num)s points (%(shares)s), between %(low)s and %(high)s "
            "%(unit)s.",
            figures["points"],
            shares=kinds,
            low=low,
            high=high,
            unit=edition.price_unit,
        )
    ]
    if left_out := figures["excluded"]:
        sentences.append(
            npgettext(
                "explanation", "Left out: %(num)s point.", "Left out: %(num)s points.", left_out
            )
        )
    if put_back:
        sentences.append(
            npgettext(
                "explanation",
                "The assessor re-included %(num)s point.",
                "The assessor re-included %(num)s points.",
                put_back,
            )
        )
    if taken_out:
        sentences.append(
            npgettext(
                "explanation",
                "Excluded by judgement: %(num)s point.",
                "Excluded by judgement: %(num)s points.",
                taken_out,
            )
        )
    return " ".join(sentences)
