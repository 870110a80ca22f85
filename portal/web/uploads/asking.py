"""What deal lists and imports share: taking a file, its questions, and matching its columns."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import wtforms
from flask import redirect, render_template, request
from flask.typing import ResponseReturnValue

from portal.errors import Forbidden, NotFound, Refusal
from portal.intake.model import Field, Table
from portal.intake.questions import Question, UnmatchedColumns
from portal.languages import _, capitalised
from portal.languages.terms import label_for, term
from portal.models.uploads import DraftFile
from portal.web.shared.forms import Form, attempt, press, show
from portal.workflow.acts import Act
from portal.workflow.collection.uploads import holding
from portal.workflow.collection.uploads.rows import Source

_ASKED = {
    "date_order": _("Which way round are the dates?"),
    "decimal": _("Which is the decimal mark?"),
    "short_dates": _("Are these months, or days?"),
    "sheet": _("Which sheet is it?"),
    "encoding": _("Which of these reads correctly?"),
    "product": _("Which product is it?"),
    "price_unit": _("What unit are the prices for?"),
    "volume_unit": _("What unit are the volumes in?"),
    "currency": _("What currency are the prices in?"),
    "mode": _("Does this list add to them, or replace them?"),
    "dates": _("What do the dates stand for?"),
}
_OF_A_COLUMN = ("product", "price_unit", "volume_unit")


class FileForm(Form):
    file = wtforms.FileField(_("File"), description=_("A spreadsheet or CSV file, up to 10 MB."))
    cells = wtforms.TextAreaField(
        _("Or paste cells"),
        description=_("Copy them from a spreadsheet, with their headers. Up to 2 MB."),
    )

    def source(self, **answers: Any) -> Source:
        file = request.files.get("file")
        cells = self.cells.data or ""
        if file and cells.strip():
            raise Refusal(_("Choose a file or paste cells, but not both."), "file")
        if file:
            return Source(file.filename or "", file.read(), answers)
        if not cells.strip():
            raise Refusal(_("Choose a file, or paste cells."), "file")
        return Source("pasted-cells.txt", cells.encode(errors="replace"), answers)


class StepForm(Form):
    """All of a draft's pages have one address, so each says which it is."""

    step = wtforms.HiddenField()

    def is_for(self, step: str) -> bool:
        """False for a post from an earlier page, such as the second of a double click."""
        sent = self.step.data
        self.step.data = step
        return request.method != "POST" or sent == step


def _here() -> ResponseReturnValue:
    return redirect(request.path, 303)


def _question(draft: DraftFile, question: Question, **page: Any) -> ResponseReturnValue:
    class AnswerForm(StepForm):
        answer = wtforms.RadioField(
            _ASKED[question.option],
            [wtforms.validators.InputRequired(_("Choose one."))],
            choices={value: capitalised(said) for value, said in question.choices},
        )

    form = AnswerForm()
    if not form.is_for(question.key):
        return _here()

    def save(act: Act) -> str:
        holding.answer(act, draft.key, question.key, form.answer.data)
        return request.path

    return attempt(form, save, "") or show(
        form,
        "uploads/question.html",
        title=_("A question"),
        intro=question.message,
        may_rematch=question.option in _OF_A_COLUMN,
        **page,
    )


def _check_match(fields: Sequence[Field], columns: Mapping[str, str]) -> None:
    taken: dict[str, str] = {}
    for field in fields:
        header = columns[field.name]
        name = f"column_{field.name}"
        paired = field.name == "price" and columns.get("low") and columns.get("high")
        if field.required and not header and not paired:
            raise Refusal(_("Choose its column."), name)
        if header and taken.setdefault(header, field.name) not in (field.name, field.after):
            raise Refusal(
                _("That column is already chosen for the %(taken)s.", taken=term(taken[header])),
                name,
            )


def _columns(
    draft: DraftFile, fields: Sequence[Field], found: Table | UnmatchedColumns, **page: Any
) -> ResponseReturnValue:
    class ColumnsForm(StepForm):
        pass

    for field in fields:
        label = label_for(field.name)
        if not field.required:
            label = _("%(label)s (optional)", label=label)
        choices = {"": _("No such column")} | {header: header for header in found.headers if header}
        chosen = found.matches.get(field.name, "")
        select = wtforms.SelectField(label, choices=choices, default=chosen)
        setattr(ColumnsForm, f"column_{field.name}", select)
    form = ColumnsForm()
    if not form.is_for("columns"):
        return _here()

    def save(act: Act) -> str:
        columns = {field.name: form[f"column_{field.name}"].data for field in fields}
        _check_match(fields, columns)
        holding.match_columns(act, draft.key, found.headers, columns)
        return request.path

    intro = (
        found.message if isinstance(found, UnmatchedColumns) else _("Say what each column holds.")
    )
    return attempt(form, save, "") or show(
        form,
        "uploads/question.html",
        title=_("Match the columns"),
        intro=intro,
        may_be_wide=draft.kind == "prices",
        **page,
    )


def draft_page(
    draft: DraftFile,
    fields: Sequence[Field],
    read: Callable[[], Table],
    preview: Callable[[], ResponseReturnValue],
    start: str,
) -> ResponseReturnValue:
    """The page that a draft needs next: a question, its columns, or else its `preview`."""
    page: dict[str, Any] = {"file_name": draft.name, "start": start}
    if request.method == "POST" and "again" in request.args:
        return press(
            lambda act: holding.ask_again(act, draft.key),
            request.path,
            _("Your answers are cleared."),
        )
    try:
        if "columns" in request.args:
            return _columns(draft, fields, read(), **page)
        return preview()
    except UnmatchedColumns as question:
        return _columns(draft, fields, question, **page)
    except (NotFound, Forbidden):
        raise
    except Refusal as refusal:
        if isinstance(refusal, Question) and refusal.choices:
            return _question(draft, refusal, **page)
        title = _("The file cannot be used")
        return render_template(
            "uploads/refused.html", title=title, why=refusal.message, **page
        ), 422


def check_readable(read: Callable[[], object]) -> None:
    """So that a file which no answer can help is refused beside its field."""
    try:
        read()
    except Refusal as refusal:
        if not (isinstance(refusal, Question) and refusal.choices):
            raise Refusal(refusal.message, "file") from None
