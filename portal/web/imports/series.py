"""Matching a history's columns to products."""

import wtforms
from flask import redirect, request, url_for
from flask.typing import ResponseReturnValue

from portal.errors import Refusal
from portal.models.uploads import DraftFile
from portal.web.shared.context import db, me, now, portal
from portal.web.shared.forms import attempt, show
from portal.web.uploads.asking import StepForm
from portal.workflow.acts import Act
from portal.workflow.collection.uploads import drafts, holding
from portal.workflow.moving_in import series
from portal.workflow.moving_in.periods import product_names
from portal.workflow.moving_in.plans import Job

_DATES = ":date"  # which no product's code can be
_INTRO = "Say what each column holds. A product can have two columns if they say low and high."


def match_series(held: DraftFile, why: str = "") -> ResponseReturnValue:
    class SeriesForm(StepForm):
        pass

    job = Job(portal(), me(), db(), now(), drafts.source_of(held))
    headers = series.headers_of(job)
    likely = series.suggested(job, headers) | {headers.matches.get("date", ""): _DATES}
    choices = {"": "Nothing to import", _DATES: "The dates"}
    choices |= {code: f"{code}: {p.name}" for code, p in product_names(db()).products.items()}
    fields = {f"column_{place}": header for place, header in enumerate(headers.every)}
    for name, header in fields.items():
        select = wtforms.SelectField(
            header,
            choices=choices,
            default=likely.get(header, ""),
            description=", ".join(headers.other_names.get(header, ())),
        )
        setattr(SeriesForm, name, select)
    form = SeriesForm()
    if not form.is_for("series"):
        return redirect(request.path, 303)

    def save(act: Act) -> str:
        said = {header: form[name].data for name, header in fields.items() if form[name].data}
        dates = [header for header, choice in said.items() if choice == _DATES]
        if len(dates) != 1 or len(said) < 2:
            raise Refusal("Choose one column for the dates, and a product for at least one other.")
        del said[dates[0]]
        holding.match_series(act, held.key, dates[0], said)
        return request.path

    return attempt(form, save, "") or show(
        form,
        "uploads/question.html",
        title="Match columns to products",
        intro=f"{why} {_INTRO}".strip(),
        file_name=held.name,
        start=url_for(".start"),
    )
