"""Each price's page, history and methodology."""

from collections.abc import Sequence
from datetime import date, datetime, time

from flask import abort, render_template, request
from flask.typing import ResponseReturnValue

from exports.workbook import DATE, MOMENT, Column, number_format, table_workbook
from portal.languages import _, joined
from portal.models import Product, Publication, Status, Window
from portal.web.prices.blueprint import pages
from portal.web.prices.charting import asked_wish, chart_of
from portal.web.shared.context import db, get, me, now, portal
from portal.web.shared.downloads import csv_download, download, signed_download
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.web.shared.stages import offers_on
from portal.workflow.governance import notices
from portal.workflow.lifecycle import WindowAct
from portal.workflow.permissions import Permission
from portal.workflow.proofs.documents import signed_price
from portal.workflow.publication import corrections, readers
from portal.workflow.publication.derived.gaps import latest_gaps
from portal.workflow.publication.derived.sources import derivations
from portal.workflow.publication.price_rows import PriceRow, as_row
from portal.workflow.publication.stored_explanations import explained
from portal.workflow.readership import board
from portal.workflow.readership.comparisons import histories
from portal.workflow.readership.trackers import is_tracker
from portal.workflow.register import products
from portal.workflow.register.products import versions_of
from portal.workflow.standing import prices, quotes
from portal.workflow.standing.quotes import Sight


def _as_of(product: Product) -> datetime:
    """Now, or the end of the day asked for. Never later than now."""
    given = request.args.get("as_of")
    if not given:
        return now()
    try:
        day = min(date.fromisoformat(given), now().astimezone(product.zone).date())
    except ValueError:
        abort(400, _("Give the date like 2026-03-01."))
    return min(now(), datetime.combine(max(day, date(1900, 1, 1)), time.max, product.zone))


@pages.get("/<code>")
@allow(Permission.SEE_PRICES)
def price(code: str) -> ResponseReturnValue:
    product = readers.product_for(db(), me(), code)
    at = _as_of(product)
    every = histories(db(), [product], Sight(at))
    series = quotes.standing(every[product])
    latest = get(Publication, series[-1].id) if series else None
    edition = latest.edition if latest else product.edition_for(at.date())
    return render_template(
        "prices/price.html",
        title=edition.name if "as_of" in request.args else product.name,
        edition=edition,
        product=product,
        latest=latest,
        said=explained(db(), [latest] if latest else []),
        moves=board.moves_of(product, series),
        chart=chart_of(every, asked_wish()),
        page=linked(prices.page_of_versions(db(), product.id, at, asked_page())),
        notices=notices.current_notices(db(), me(), now(), product.id),
        is_tracker=is_tracker(db(), product),
        gaps=latest_gaps(db(), product, most=5),
    )


def _may_correct(standing: Publication) -> bool:
    if standing.status == Status.WITHDRAWN or not corrections.may_propose(me(), standing):
        return False
    if standing.window_id is None:
        return True
    return offers_on(get(Window, standing.window_id)).allows(WindowAct.CORRECT)


def _versions_on(product: Product, day: str) -> Sequence[Publication]:
    try:
        asked_day = date.fromisoformat(day)
    except ValueError:
        abort(404)
    return prices.versions_on(db(), product.id, asked_day, now()) or abort(404)


@pages.get("/<code>/on/<day>/signed.json")
@allow(Permission.SEE_PRICES)
def signed(code: str, day: str) -> ResponseReturnValue:
    """The version that stands, or the one that `version` counts to from the first."""
    versions = _versions_on(readers.product_for(db(), me(), code), day)
    number = request.args.get("version", len(versions), int)
    if not 1 <= number <= len(versions):
        abort(404)
    stands = number == len(versions)
    return signed_download(*signed_price(db(), portal().config, versions[-number], stands, now()))


@pages.get("/<code>/on/<day>")
@allow(Permission.SEE_PRICES)
def on_day(code: str, day: str) -> ResponseReturnValue:
    product = readers.product_for(db(), me(), code)
    versions = _versions_on(product, day)
    return render_template(
        "prices/day.html",
        title=joined(", ", (versions[0].edition.name, versions[0].period)),
        product=product,
        versions=versions,
        said=explained(db(), versions),
        may_correct=_may_correct(versions[0]),
    )


@pages.get("/<code>/history.<any(csv, xlsx):kind>")
@allow(Permission.SEE_PRICES)
def history(code: str, kind: str) -> ResponseReturnValue:
    product = readers.product_for(db(), me(), code)
    series = prices.series(db(), product.id, _as_of(product))
    rows = [as_row(publication) for publication in series]
    name = f"{product.code}.{kind}"
    if kind == "csv":
        return csv_download(name, PriceRow._fields, lambda _: rows)
    money = number_format(max((publication.places for publication in series), default=2))
    formats = dict.fromkeys(("day", "period_start", "period_end"), DATE)
    formats |= dict.fromkeys(("price", "low", "high"), money) | {"published_at": MOMENT}
    titles = {"published_at": "Published (UTC)"}
    columns = [
        Column(titles.get(key, key.replace("_", " ").capitalize()), 20, formats.get(key, "General"))
        for key in PriceRow._fields
    ]
    return download(name, table_workbook(product.code, columns, rows))


@pages.get("/<code>/methodology")
@allow(Permission.SEE_PRICES)
def methodology(code: str) -> ResponseReturnValue:
    return methodology_page(readers.product_for(db(), me(), code), is_public=False)


def methodology_page(product: Product, is_public: bool) -> str:
    """The public gets no reasons and no unusual dates: they can tell of the latest prices."""
    versions = versions_of(db(), product.id)
    in_force = products.version_on(db(), product.id, now().astimezone(product.zone).date())
    asked = request.args.get("version", type=int)
    return render_template(
        "prices/methodology.html",
        title=_("How %(product)s is priced", product=product.name),
        product=product,
        is_public=is_public,
        versions=versions,
        edition=product.edition_for(now().astimezone(product.zone).date()),
        in_force=in_force,
        rules=derivations(db()).get(product, []),
        version=next((version for version in versions if version.number == asked), in_force),
    )
