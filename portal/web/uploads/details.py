"""Two pages beside a preview: choosing which rows to keep, and the list of all invalid ones."""

from flask import redirect, request
from flask.typing import ResponseReturnValue

from portal.intake.model import Table
from portal.languages import _, say
from portal.models.uploads import DraftFile
from portal.web.shared.downloads import csv_download
from portal.web.shared.forms import TicksField, attempt, show
from portal.web.uploads.asking import StepForm
from portal.workflow.acts import Act
from portal.workflow.collection.uploads import holding

_MOST_COLUMNS = 8


def _which_rows(draft: DraftFile, table: Table) -> ResponseReturnValue:
    class RowsForm(StepForm):
        pass

    found = table.groupings()
    likeliest = sorted(found, key=lambda header: (header != table.split_by, len(found[header])))
    headers = {f"keep_{place}": header for place, header in enumerate(likeliest[:_MOST_COLUMNS])}
    chosen = draft.answers.get("where", ())
    for name, header in headers.items():
        ticked = [value for own, value in chosen if own == header]
        choices = {value: value for value in found[header]}
        setattr(RowsForm, name, TicksField(header, choices=choices, default=ticked))
    form = RowsForm()
    if not form.is_for("rows"):
        return redirect(request.path, 303)

    def save(act: Act) -> str:
        where = [[header, value] for name, header in headers.items() for value in form[name].data]
        holding.answer(act, draft.key, "where", where)
        return request.path

    intro = _(
        "Tick the values whose rows are to be read. A column with no tick leaves out nothing."
    )
    return attempt(form, save, "") or show(
        form,
        "uploads/question.html",
        title=_("Keep only some rows"),
        intro=intro if found else _("No column has values by which rows could be chosen."),
        file_name=draft.name,
        start=request.path,
    )


def _every_problem(table: Table) -> ResponseReturnValue:
    rows = [(each.line, each.column or "", say(each.message)) for each in table.problems]
    header = [say(_("Row")), say(_("Column")), say(_("Why"))]
    return csv_download("invalid-rows.csv", header, lambda db: rows)


def asked_for(draft: DraftFile, table: Table) -> ResponseReturnValue | None:
    if "rows" in request.args:
        return _which_rows(draft, table)
    return _every_problem(table) if "invalid" in request.args else None
