"""The form with which a published price's inputs and decisions are put right."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import count
from typing import Any, NamedTuple

import wtforms

from portal import words
from portal.errors import Refusal
from portal.methodology import MARKS, Outcome, Point
from portal.methodology.records import load_inputs
from portal.models import Calculation, Window
from portal.web.shared.context import db, me
from portal.web.shared.forms import OPTIONAL, Form, MomentField, NumberField
from portal.web.shared.row_form import RowForm
from portal.web.shared.settings_form import period_field, with_fields
from portal.workflow.permissions import Permission
from portal.workflow.publication.recalculations import Changes, Overlooked, rows_by_outcome
from portal.workflow.register.contributors import names_by_code, panel_of
from portal.workflow.register.products import versions_of


def naming() -> Callable[[str], str]:
    """Puts names in place of IDs for the administrator, and for nobody else."""
    names = names_by_code(db()) if me().may(Permission.ADMINISTER) else {}
    return lambda text: re.sub(r"\w+", lambda word: names.get(word[0], word[0]), text)


class Row(NamedTuple):
    sent: Point
    figures: RowForm
    withdraw: str  # its field's name


class Line(NamedTuple):
    outcome: Outcome
    rows: list[Row]
    reverse: str  # its field's name


class ChangesEditor:
    def __init__(self, window: Window, run: Calculation, more: type[Form]) -> None:
        self.window = window
        self.lines = list[Line]()
        numbers = count(1)
        for place, (outcome, sent) in enumerate(rows_by_outcome(run)):
            rows = [
                Row(point, RowForm(window, n, amending=_as_sent(point)), f"withdraw_{n}")
                for point, n in zip(sent, numbers, strict=False)
            ]
            self.lines.append(Line(outcome, rows, f"reverse_{place}"))
        self.overlooked = RowForm(window, 0) if me().may(Permission.ADMINISTER) else None
        self.form = with_fields(more, [*self._point_fields(), *self._other_fields(run)])()

    def _point_fields(self) -> Iterator[tuple[str, Any]]:
        for outcome, rows, reverse in self.lines:
            verb = "excluded" if outcome.included else "included"
            if outcome.counted or outcome.has("duplicate"):
                yield reverse, wtforms.BooleanField(f"It should have been {verb}")
            for row in rows:
                yield row.withdraw, wtforms.BooleanField("Withdraw it: there was no such price")

    def _other_fields(self, run: Calculation) -> Iterator[tuple[str, Any]]:
        window = self.window
        rules = run.methodology.rules
        values = rules.for_period(load_inputs(run.inputs).parameters)
        self.settings = [setting.key for setting in rules.per_period]
        for setting in rules.per_period:
            yield setting.key, period_field(setting, values[setting.key], rules)
        versions = versions_of(db(), window.product_id)
        if len(versions) > 1:
            choices = {
                str(version.id): f"Version {version.number}: {version.reason[:80]}"
                for version in versions
            }
            default = run.methodology_id
            field = wtforms.SelectField("Methodology", choices=choices, coerce=int, default=default)
            yield "methodology_id", field
        label = "Take agreements, probation and groups from today’s register"
        yield "current_register", wtforms.BooleanField(label)
        for name in ("low", "high") if rules.gives_range else ("price",):
            label = (
                f"The {name} by judgement, only if no point is left ({window.edition.price_unit})"
            )
            yield name, NumberField(label, rules.point_places, rules.settings["signed"])
        if self.overlooked is not None:
            panel = {str(company.id): company.name for company in panel_of(db(), window.product_id)}
            yield "contributor_id", wtforms.SelectField("From", OPTIONAL, choices={"": ""} | panel)
            label = f"When it arrived ({words.zone_label(window.zone)})"
            yield "arrived_at", MomentField(label, OPTIONAL)

    def is_touched(self, line: Line) -> bool:
        ticks = [line.reverse, *(row.withdraw for row in line.rows)]
        ticked = any(self.form[name].data for name in ticks if name in self.form)
        return ticked or not all(row.figures.blank for row in line.rows)

    def _figures(self) -> dict[str, tuple[Decimal, Decimal | None] | None]:
        figures: dict[str, tuple[Decimal, Decimal | None] | None] = {}
        for row in (row for line in self.lines for row in line.rows):
            if self.form[row.withdraw].data:
                if not row.figures.blank:
                    raise Refusal("Give the right figures or withdraw it, not both.", row.withdraw)
                figures[row.sent.key] = None
            elif not row.figures.blank:
                right = _read(row.figures)
                figures[row.sent.key] = right.price, right.volume
        return figures

    def _overlooked(self) -> Overlooked | None:
        form = self.form
        if self.overlooked is None or (self.overlooked.blank and not form.contributor_id.data):
            return None
        point = _read(self.overlooked)
        if not form.contributor_id.data:
            raise Refusal("Say whose deal it is.", "contributor_id")
        if (arrived_at := form.arrived_at.moment(self.window.zone)) is None:
            raise Refusal("Say when it arrived.", "arrived_at")
        return Overlooked(int(form.contributor_id.data), point, arrived_at)

    def changes(self) -> Changes:
        form = self.form
        # A preview needs no reason yet, but a figure that cannot be read must not pass as empty.
        for field in form:
            if field.short_name not in ("cause", "reason") and not field.validate(form):
                raise Refusal("Mend what is marked below.")
        given = form.data
        reversed_lines = [line for line in self.lines if given.get(line.reverse)]
        return Changes(
            self._figures(),
            self._overlooked(),
            {line.outcome.point.key: not line.outcome.included for line in reversed_lines},
            {key: form[key].data for key in self.settings},
            given.get("methodology_id"),
            form.current_register.data,
        )


def _as_sent(point: Point) -> Point:
    return replace(point, marks=point.marks.intersection(MARKS))


def _read(row: RowForm) -> Point:
    if (point := row.point()) is None:
        raise Refusal("Enter the right figures, each of them twice, even one that stays as it is.")
    return point
