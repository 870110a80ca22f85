"""The price board, and choosing favourites on it."""

from collections.abc import Collection, Sequence
from typing import Any
from urllib.parse import parse_qsl, urlencode

from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.languages import _
from portal.models import Product
from portal.web.prices.blueprint import pages
from portal.web.prices.drawing import sparkline
from portal.web.shared.context import acting, db, me, now
from portal.web.shared.guard import allow, local_path
from portal.web.shared.navigation import menu_of
from portal.web.shared.paging import asked_page
from portal.workflow.governance import notices
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers
from portal.workflow.readership import arranging_the_board
from portal.workflow.readership import board as boards
from portal.workflow.standing.quotes import Sight


def searched(products: Sequence[Product]) -> list[Product]:
    return boards.matching(products, asked_page().search_words, request.args.get("group", ""))


def layout(
    every: Sequence[Product], shown: Sequence[Product], favourites: Collection[int] = ()
) -> dict[str, Any]:
    return {
        "groups": boards.group_names(every),
        "has_products": bool(every),
        "sections": boards.sections(shown, favourites),
        "sparkline": sparkline,
        "search_text": boards.search_text,
    }


@pages.get("/")
@allow(Permission.SEE_PRICES)
def board() -> ResponseReturnValue:
    every = readers.visible_products(db(), me())
    shown = searched(every)
    return render_template(
        "prices/board.html",
        title=_("Prices"),
        menu=menu_of(me().role),
        rows=boards.rows(db(), shown, Sight(now())),
        notices=notices.current_notices(db(), me(), now()),
        **layout(every, shown, boards.favourites_of(db(), me().id)),
    )


def _with_the_ticks(address: str) -> str:
    path, _mark, query = address.partition("?")
    ticks = [("p", code) for code in request.form.getlist("p")]
    others = [pair for pair in parse_qsl(query) if pair[0] != "p"]
    return f"{path}?{urlencode(ticks + others)}".removesuffix("?")


@pages.post("/favourites")
@allow(Permission.SEE_PRICES)
def favourite() -> ResponseReturnValue:
    """The button says which way, so a second press does not undo the first."""
    code = request.form.get("add") or request.form.get("remove", "")
    with acting() as act:
        code = arranging_the_board.set_favourite(act, code, "add" in request.form).code
    back = _with_the_ticks(local_path(request.form.get("back")) or url_for(".board"))
    return redirect(f"{back}#star-{code}", 303)


@pages.post("/chosen")
@allow(Permission.SEE_PRICES)
def chosen() -> ResponseReturnValue:
    """The form is posted for the sake of its stars. What it leads to has an address to keep."""
    downloads = "download" in request.form
    page = url_for(".workbook", range="all") if downloads else url_for(".compare")
    return redirect(_with_the_ticks(page), 303)
