"""A week's fitted differentials, and the assessor's ruling on them."""

from decimal import Decimal

import wtforms
from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.errors import Forbidden, Refusal
from portal.methodology.exact import round_to
from portal.models import FittedTable, Product
from portal.web.assessor.blueprint import pages
from portal.web.assessor.fit_chart import fit_charts
from portal.web.shared.context import acting, db, get, me, now
from portal.web.shared.forms import REQUIRED, Form, NumberField, form_page
from portal.web.shared.guard import allow
from portal.web.shared.settings_form import with_fields
from portal.workflow.acts import Act
from portal.workflow.assessment import fits, fitting
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission

_PLACES = 4
_HISTORY = 26
_IS_FAR = (
    "This is far from the fit and from the table in force. Check its sign and its decimal point, "
    "or tick that you mean it."
)


def _suggested(line: fits.Line) -> Decimal | None:
    if line.accepted is not None:
        return line.accepted
    fitted = line.estimate.per_unit
    return line.before if fitted is None else round_to(fitted, Decimal(1).scaleb(-_PLACES))


@pages.route("/products/<int:product_id>/fits", methods=["GET", "POST"])
@allow(Permission.SEE_REVIEW)
def latest_fit(product_id: int) -> ResponseReturnValue:
    product = get(Product, product_id)
    if request.method == "POST":
        try:
            with acting() as act:
                number = fitting.fit_again(act, product_id)
            return redirect(url_for(".fit", fitted_id=number), 303)
        except Forbidden:
            raise
        except Refusal as refusal:
            flash(refusal.message, "error")
    for fitted in fits.of_product(db(), product_id):
        return redirect(url_for(".fit", fitted_id=fitted.id), 303)
    title = f"Differentials for {product.name}"
    return render_template("assessor/fit.html", title=title, product=product, proposal=None)


@pages.route("/fits/<int:fitted_id>", methods=["GET", "POST"])
@allow(Permission.SEE_REVIEW)
def fit(fitted_id: int) -> ResponseReturnValue:
    if request.method == "POST" and not me().may(Permission.ASSESS):
        raise Forbidden("Only an assessor can accept differentials.")
    fitted = get(FittedTable, fitted_id)
    product = fitted.product
    proposal = fits.proposal(db(), fitted, now())
    worths = {
        f"worth_{place}": NumberField(
            str(line.estimate.band), _PLACES, signed=True, default=_suggested(line)
        )
        for place, line in enumerate(proposal.lines)
    }
    about = (
        "What you checked it against, such as the survey, and why you changed it. It is published."
    )
    reason = wtforms.TextAreaField("Reason", REQUIRED, description=about)
    meant = wtforms.BooleanField("I have checked these figures, and mean them")
    form = with_fields(Form, [*worths.items(), ("reason", reason), ("meant", meant)])()
    far = [
        name
        for name, line in zip(worths, proposal.lines, strict=True)
        if form[name].raw_data and form[name].data is not None and line.is_far(form[name].data)
    ]
    form.watch(watched.methodology(product.id))
    declining = "decline" in request.form

    def save(act: Act) -> None:
        for name in () if declining else worths:
            if form[name].data is None:
                raise Refusal("Give this band’s worth.", name)
            if name in far and not form.meant.data:
                raise Refusal(_IS_FAR, name)
        given = None if declining else [form[name].data for name in worths]
        fitting.rule_on(act, fitted_id, given, form.reason.data)

    unit = product.edition_for(fits.today(product, fitted.at)).price_unit
    return form_page(
        form,
        save,
        request.path,
        "The table in force stays." if declining else "The table is published.",
        template="assessor/fit.html",
        title=f"Differentials for {product.name}",
        product=product,
        proposal=proposal,
        unit=unit,
        plots=fit_charts(proposal, unit) if fits.has_estimates(fitted) else {},
        few=fits.FEW,
        asks_again=bool(far),
        earlier=fits.of_product(db(), product.id, _HISTORY),
    )
