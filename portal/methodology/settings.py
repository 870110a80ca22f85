"""A methodology's settings: how each kind is read, checked, stored and shown."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from typing import Any, Literal

from portal.errors import Refusal
from portal.languages import _, figure, joined
from portal.languages.terms import term
from portal.methodology.exact import grouped, percent

Settings = Mapping[str, Any]
Kind = Literal[
    "number", "share", "count", "switch", "choice", "list", "time", "date", "name", "text", "table"
]

_NUMBER = re.compile(r"[+-]?(\d{1,12}(\.\d{0,12})?|\.\d{1,12})", re.ASCII)
SWITCH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Setting:
    key: str
    kind: Kind
    default: Any  # None: it may be left empty
    label: str
    ours: bool = False  # the agency's text leaves it open
    least: int | None = None
    most: int | None = None
    positive: bool = False
    choices: tuple[str, ...] = ()
    columns: tuple["Setting", ...] = ()
    per_period: bool = False  # the assessor may set it for one period
    required: bool = False  # and must, before seeing the submissions
    money: bool = False  # its default is an amount in the agency's own currency and unit
    listed: bool = True  # on the methodology page and in its editor
    was: Any = None  # for a rule that has been put right: its value in calculations of format 1

    def read(self, given: object) -> Any:
        """The value of what a TOML file, a form or `--set` gave."""
        if given is None or given == "":
            if self.kind == "table":
                return ()
            if self.default is None:
                return None
            raise Refusal(f"The setting {self.key} needs a value.", self.key)
        try:
            return self._convert(given)
        except ValueError as error:
            raise Refusal(f"The setting {self.key} {error}.", self.key) from None

    def _convert(self, given: object) -> Any:
        # Spelling out 1e999999999 would fill the memory.
        spell = isinstance(given, Decimal) and abs(given.adjusted()) < 30
        text = f"{given:f}" if spell else str(given).strip()
        match self.kind:
            case "number" | "share" | "count":
                return self._number(text)
            case "switch" if text.lower() in SWITCH:
                return SWITCH[text.lower()]
            case "switch":
                raise ValueError(f"must be true or false, not “{text}”")
            case "choice":
                return self._choice(text)
            case "list":
                items = given if isinstance(given, list | tuple) else text.split(",")
                if not items:
                    raise ValueError("needs at least one value")
                return tuple(dict.fromkeys(self._choice(str(item).strip()) for item in items))
            case "time" | "date":
                return self._moment(text)
            case "name" if not re.fullmatch(r"[a-z][a-z0-9_]{0,29}", text):
                raise ValueError(f"must be a short lower-case name such as silica, not “{text}”")
            case "table":
                return self._table(given)
        if not re.fullmatch(r"[^,;\r\n]{1,40}", text):
            raise ValueError(f"must be up to 40 characters with no comma, not “{text}”")
        return text

    def _number(self, text: str) -> Decimal | int:
        if not _NUMBER.fullmatch(text):
            raise ValueError(f"must be a plain number such as 0.05, not “{text}”")
        value = Decimal(text)
        if self.kind == "share" and not 0 <= value <= (self.most or 1):
            raise ValueError(f"is a share from 0 to {self.most or 1} (5% is 0.05), not {text}")
        if self.positive and value <= 0:
            raise ValueError(f"must be above zero, not {text}")
        if self.least is not None and value < self.least:
            raise ValueError(f"must be {self.least} or more, not {text}")
        if self.most is not None and value > self.most:
            raise ValueError(f"must be {self.most} or less, not {text}")
        if self.kind != "count":
            return value
        if value < 0 or value != int(value):
            raise ValueError(f"must be a whole number, not {text}")
        return int(value)

    def _choice(self, text: str) -> str:
        if text not in self.choices:
            raise ValueError(f"must be one of {', '.join(self.choices)}, not “{text}”")
        return text

    def _moment(self, text: str) -> date | time:
        try:
            if self.kind == "date":
                return date.fromisoformat(text)
            if re.fullmatch(r"\d\d:\d\d(:\d\d)?", text):
                return time.fromisoformat(text)
        except ValueError:
            pass
        example = "date such as 2026-03-01" if self.kind == "date" else "time such as 16:30"
        raise ValueError(f"must be a {example}, not “{text}”")

    def _table(self, given: object) -> tuple[dict[str, Any], ...]:
        keys = [column.key for column in self.columns]
        if not isinstance(given, list | tuple):
            given = [line for line in re.split(r"[;\n]", str(given)) if line.strip()]
        rows = []
        for number, row in enumerate(given, 1):
            if isinstance(row, str) and row.count(",") == len(keys) - 1:
                row = dict(zip(keys, (cell.strip() for cell in row.split(",")), strict=True))
            if not isinstance(row, Mapping) or set(row) - set(keys):
                raise ValueError(f"needs {', '.join(keys)} in row {number}")
            try:
                rows.append({c.key: c.read(row.get(c.key)) for c in self.columns})
            except Refusal as refusal:
                fault = refusal.message.removeprefix("The setting ").rstrip(".")
                raise ValueError(f"has a fault in row {number}: {fault}") from None
        return tuple(rows)

    def store(self, value: Any) -> Any:
        """The value as JSON can hold it and `read` takes it back."""
        if isinstance(value, Decimal):
            return f"{value:f}"
        if isinstance(value, date | time):
            return value.isoformat()
        if self.kind == "table":
            return [self._stored_row(row) for row in value]
        return list(value) if isinstance(value, tuple) else value

    def _stored_row(self, row: Mapping[str, Any]) -> dict[str, Any]:
        return {column.key: column.store(row[column.key]) for column in self.columns}

    def _typed_row(self, row: Mapping[str, Any]) -> str:
        return ", ".join(column.text(row[column.key]) for column in self.columns)

    def text(self, value: Any) -> str:
        """The value as someone would type it."""
        if value is None:
            return ""
        if self.kind == "table":
            return "\n".join(self._typed_row(row) for row in value)
        if self.kind == "list":
            return ", ".join(value)
        if self.kind == "time" and not value.second:
            return f"{value:%H:%M}"
        return str(value).lower() if self.kind == "switch" else str(self.store(value))

    def show(self, value: Any) -> str:
        """The value as it reads in a sentence."""
        if value is None or value == ():
            return _("not set")
        if self.kind == "share":
            return percent(value, "0.0001")
        if self.kind == "switch":
            return _("yes") if value else _("no")
        if self.kind == "choice":
            return term(value)
        if self.kind == "list":
            return joined(", ", map(term, value))
        return figure(grouped(value)) if self.kind == "number" else self.text(value)


def column(key: str, kind: Kind, label: str, optional: bool = False) -> Setting:
    return Setting(key, kind, None if optional else "", label)
