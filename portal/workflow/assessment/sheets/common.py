"""What the workbooks of a calculation and of a replay have in common."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from exports.workbook import DATE, TIME, Column, Row, Sheet, Styled, Value, number_format
from portal.methodology import Flag, Inputs, Methodology, Outcome
from portal.methodology.exact import decimals
from portal.methodology.flags import flag_title, flag_words
from portal.methodology.settings import Setting
from portal.methodology.steps.normalisation import DIFFERENTIALS

CARRIED = "Carried deal average"


def fitting(values: Iterable[Decimal | None], least: int = 0) -> str:
    """A number format that hides none of these values' decimals."""
    return number_format(max([least, *(decimals(value) for value in set(values) if value)]))


def inclusion(outcome: Outcome) -> str:
    if outcome.included:
        return "Yes"
    return "No" if outcome.counted else "Not counted"


def in_words(flags: Iterable[Flag], price_unit: str = "", volume_unit: str = "") -> str:
    return "\n".join(f"{flag_title(f)}: {flag_words(f, price_unit, volume_unit)}" for f in flags)


def setting_value(setting: Setting, value: object) -> tuple[Value, str]:
    """The value as a cell should hold it, and its format."""
    if isinstance(value, Decimal) and setting.kind == "share":
        return value, fitting([value * 100]) + "%"
    if isinstance(value, Decimal):
        return value, fitting([value])
    if setting.kind in ("count", "date", "time") and value is not None:
        return value, {"date": DATE, "time": TIME}.get(setting.kind, "0")  # type: ignore[return-value]
    return setting.show(value), "General"


def _settings(methodology: Methodology, inputs: Inputs | None) -> Iterator[Row]:
    def row(label: str, value: Value, look: str = "General", *rest: str) -> Row:
        return [label, Styled(value, look, align="left", wrap=True), *rest]

    yield row("Methodology", methodology.name, "General", "name")
    yield row("Steps", ", ".join(step.name for step in methodology.steps), "General", "steps")
    used = methodology.settings_for(inputs) if inputs else methodology.settings
    parameters = inputs.parameters if inputs else {}
    if inputs and inputs.close:
        yield row("The close: the window’s deadline", inputs.close.isoformat(" "))
    if inputs and inputs.differentials:
        note = "Columns: " + ", ".join(column.label for column in DIFFERENTIALS.columns)
        shown = DIFFERENTIALS.show(inputs.differentials)
        yield row("Quality differentials, fitted and accepted", shown, "General", "", note)
    for key, setting in methodology.declared.items():
        if inputs and inputs.close and key == "close_time":
            continue
        notes = []
        if setting.per_period and key in parameters:
            notes.append("Set for this period")
        if setting.kind == "table":
            notes.append("Columns: " + ", ".join(column.label for column in setting.columns))
        if setting.ours:
            notes.append("Our own choice: the method leaves it open")
        yield row(setting.label, *setting_value(setting, used[key]), key, ". ".join(notes))


def settings_sheet(methodology: Methodology, inputs: Inputs | None = None) -> Sheet:
    """Of one calculation, or without `inputs` of a replay."""
    columns = [Column("Setting", 62), Column("Value", 44), Column("Key", 21)]
    columns.append(Column("Note", 32, wrap=True))
    return Sheet("Settings", columns, _settings(methodology, inputs), filtered=False)
