"""Fitting a product's differentials, and an assessor's ruling on them."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from decimal import Decimal

from sqlalchemy import select

from portal import words
from portal.errors import Refusal
from portal.methodology import Methodology, Point, fit_records
from portal.methodology.exact import plain
from portal.methodology.records import Record, load_inputs, load_result
from portal.models import FittedTable, Product, Run, Stage, TableRuling, Window
from portal.models.authors import numbered
from portal.workflow import mail
from portal.workflow.acts import Act, fetch
from portal.workflow.assessment import fits
from portal.workflow.confidentiality import quoted_figures
from portal.workflow.confidentiality.public_text import publishable
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.register import desks
from portal.workflow.standing import calculations

_SETTLED = (Stage.APPROVED, Stage.RELEASED, Stage.PUBLISHED, Stage.IMPORTED)


def _points(act: Act, product: Product, rules: Methodology) -> Iterator[Record]:
    """Of periods that have been reviewed or imported: assessors may see no others."""
    today = fits.today(product, act.now)
    unit_since, _ = product.in_one_unit(today)
    recent = select(Window).where(
        Window.product_id == product.id,
        Window.stage.in_(_SETTLED),
        Window.period_end > today - timedelta(weeks=rules.settings["fit_weeks"]),
        Window.period_start >= unit_since,
    )
    for window in act.db.scalars(recent.order_by(Window.period_start)).all():
        kind = Run.CHECKS if window.stage == Stage.IMPORTED else Run.FINAL
        if run := calculations.latest_run(act.db, window, kind):
            inputs, result = load_inputs(run.inputs), load_result(run.result)
            yield from fit_records.points_to_fit(run.methodology.rules, inputs, result)


def _fit(act: Act, product: Product) -> FittedTable:
    rules = fits.rules_on(act.db, product, fits.today(product, act.now))
    if rules is None or not product.active:
        raise Refusal("This product’s methodology does not fit its differentials.")
    bands = fits.bands_on(act.db, product, fits.next_start(product, act.now))
    inputs = fit_records.dump_inputs([*bands], [*_points(act, product, rules)])
    fitted = FittedTable(
        product_id=product.id, at=act.now, inputs=inputs, result=fit_records.result_of(inputs)
    )
    act.record("methodology.fitted", fitted, product_id=product.id, points=fitted.result["points"])
    return fitted


def propose_if_due(act: Act, product_id: int) -> None:
    product = fetch(act.db, Product, product_id)
    if not fits.is_due(act.db, product, act.now):
        return
    fitted = _fit(act, product)
    if fits.has_estimates(fitted) or "refused" in fitted.result:
        letter = mail.Letter(
            f"Differentials to check: {product.name}",
            ["This week’s fit is ready. It changes nothing until you accept it."],
            button="See the fit",
            path=paths.fit(fitted.id),
        )
        mail.send(act, "fit", desks.to_be_mailed(act.db, product.id), letter)


def fit_again(act: Act, product_id: int) -> int:
    """Returns the proposal's number. With the same points as a waiting one, it is that one."""
    act.require(Permission.ASSESS)
    product = fetch(act.db, Product, product_id)
    for last in fits.of_product(act.db, product.id):
        if not fits.rulings_on(act.db, last) and not fits.why_closed(act.db, last, act.now):
            rules = fits.rules_on(act.db, product, fits.today(product, act.now))
            if rules and last.inputs["points"] == [*_points(act, product, rules)]:
                return last.id
    return _fit(act, product).id


def _public_reason(act: Act, fitted: FittedTable, reason: str, worths: Sequence[Decimal]) -> str:
    reason = publishable(act, reason, "reason")
    points = [Point("", "", Decimal(point["price"])) for point in fitted.inputs["points"]]
    secret = quoted_figures.confidential(points, fitted.product.unit, worths)
    if quoted := quoted_figures.first_quoted(reason, secret):
        raise Refusal(f"This is published, and {quoted} is a submitted price.", "reason")
    return reason


def rule_on(act: Act, fitted_id: int, worths: Sequence[Decimal] | None, reason: str) -> None:
    """Accept a proposal with a worth for each band, or with None decline it.

    Until its table starts, a ruling can be replaced by another.
    """
    act.require(Permission.ASSESS)
    fitted = fetch(act.db, FittedTable, fitted_id)
    product = fitted.product
    if why := fits.why_closed(act.db, fitted, act.now):
        raise Refusal(why)
    ruling = TableRuling(
        product_id=product.id,
        fitted_id=fitted.id,
        at=act.now,
        user_id=act.person.id,
        who=numbered(act.person.id),
        reason=_public_reason(act, fitted, reason, worths or ()),
    )
    if worths is not None:
        bands = fitted.inputs["bands"]
        if len(worths) != len(bands):
            raise Refusal(f"Give a worth for each of the {words.count(len(bands), 'band')}.")
        ruling.starts_on = fits.next_start(product, act.now)
        start = ruling.starts_on.isoformat()
        names = ("starts", "figure", "base", "from", "to", "per_unit")
        ruling.rows = [
            dict(zip(names, (start, *band, plain(worth)), strict=True))
            for band, worth in zip(bands, worths, strict=True)
        ]
    for last in fits.rulings_on(act.db, fitted)[:1]:
        if (last.rows, last.reason) == (ruling.rows, ruling.reason):
            return
    act.record(
        "methodology.fit_declined" if worths is None else "methodology.fit_accepted",
        ruling,
        product_id=product.id,
        starts_on=ruling.starts_on,
        reason=ruling.reason,
    )
