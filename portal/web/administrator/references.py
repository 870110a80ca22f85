"""Exchange rates, freight and other reference figures."""

from datetime import date
from decimal import Decimal

import wtforms
from flask import flash, render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.errors import Refusal
from portal.intake.model import Options
from portal.intake.prices import read_price_history
from portal.intake.values.typed import parse_typed
from portal.web.administrator.blueprint import pages
from portal.web.shared.context import db
from portal.web.shared.forms import REQUIRED, Form, attempt, show
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.workflow.acts import Act
from portal.workflow.permissions import Permission
from portal.workflow.publication.derived.adding_figures import add_figures
from portal.workflow.publication.derived.figures import page_of_figures

_UNSURE = {"": "Work it out from the file"}


class FiguresForm(Form):
    code = wtforms.StringField(
        "Code", REQUIRED, description="Its name in formulas, such as EUR_PER_USD."
    )
    source = wtforms.StringField("Where the figures come from", REQUIRED)
    figures = wtforms.TextAreaField(
        "Figures", description="One on each line, such as 2026-03-04, 0.9215"
    )
    file = wtforms.FileField(
        "Or read them from a file", description="CSV or Excel, with a date and a value column."
    )
    columns = wtforms.StringField("Header of the value column, if there are several")
    sheet = wtforms.StringField("Sheet, if there are several")
    date_order = wtforms.SelectField(
        "Dates",
        choices=_UNSURE
        | {"dmy": "Day first", "mdy": "Month first", "months": "Months, such as Mar-26"},
        default="",
    )
    decimal = wtforms.SelectField(
        "Decimals", choices=_UNSURE | {"point": "A point", "comma": "A comma"}, default=""
    )


def _read(data: bytes, name: str, options: Options) -> dict[date, Decimal]:
    values, table = read_price_history(data, name, options)
    if table.problems:
        raise Refusal(" ".join(f"{problem}." for problem in table.problems[:20]), "file")
    for note in table.notes[:5]:
        flash(note)
    return {day: figures.price for day, figures in values.items()}


def _typed(text: str) -> dict[date, Decimal]:
    values: dict[date, Decimal] = {}
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip():
            day, _, value = line.replace("\t", ",").partition(",")
            try:
                when = date.fromisoformat(day.strip())
                figure = parse_typed(value, locale="en_US", places=8, signed=True)
            except (ValueError, Refusal):
                raise Refusal(
                    f"Line {number} should be like 2026-03-04, 0.9215", "figures"
                ) from None
            if "," in value or values.setdefault(when, figure) != figure:
                raise Refusal(f"Line {number} gives a second figure for {when}.", "figures")
    return values


@pages.get("/figures")
@allow(Permission.ADMINISTER)
def figures() -> ResponseReturnValue:
    page = linked(page_of_figures(db(), asked_page()))
    return render_template("admin/figures.html", title="Reference figures", page=page)


@pages.route("/figures/new", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def new_figures() -> ResponseReturnValue:
    form = FiguresForm()
    upload = request.files.get("file")

    def save(act: Act) -> str:
        add_figures(
            act, form.code.data or "", _typed(form.figures.data or ""), form.source.data or ""
        )
        return url_for(".figures")

    # A file only fills in the list, so that what was understood is seen before it is saved.
    if upload and request.method == "POST":
        form.validate()
        columns = {"price": form.columns.data} if form.columns.data else {}
        in_months = form.date_order.data == "months"
        options = Options(
            columns,
            None if in_months else form.date_order.data or None,
            form.decimal.data or None,
            form.sheet.data or None,
            short_dates="months" if in_months else None,
        )
        try:
            values = _read(upload.read(), upload.filename or "the file", options)
            form.figures.data = "\n".join(f"{day}, {value:f}" for day, value in values.items())
            flash("This is what the file says. Nothing is saved until you press Save again.")
        except Refusal as refusal:
            form.refuse(refusal)
    elif done := attempt(form, save, "The figures are saved."):
        return done
    return show(form, title="Add reference figures", back=url_for(".figures"))
