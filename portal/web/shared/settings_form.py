"""Forms made from a methodology's own list of settings."""

import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import wtforms
from flask import request

from portal.errors import Refusal
from portal.methodology import (
    TYPES,
    Methodology,
    from_toml,
    parse_methodology,
    preset,
    preset_names,
)
from portal.methodology.definition import GENERAL, THE_FINAL_PRICE, WHAT_COUNTS
from portal.methodology.differences import Difference, differences
from portal.methodology.settings import Setting
from portal.methodology.steps import STEPS
from portal.methodology.steps.base import Step
from portal.models import Product
from portal.web.shared.forms import Form, NumberField, TicksField
from portal.web.shared.method_words import Explained, explained
from portal.workflow.register import amounts

_HINTS = {
    "share": "Such as 5%.",
    "time": "Such as 16:30.",
    "number": "Use a point for decimals.",
}


_WHAT_COUNTS = ("types", "signed", "several_rows", "ask_volume", "ask_low_high", "period")


class Section(NamedTuple):
    heading: str
    switch: str | None  # the field that turns it on, if it can be off
    keys: list[str]


class Preview(NamedTuple):
    explained: Explained
    changes: list[Difference]  # from the product's latest version
    fault: Refusal | None


class ShareField(wtforms.StringField):
    """Shown as a percentage. Without the sign it is a share, as in a TOML file."""

    def __init__(self, label: str, setting: Setting, **options: Any) -> None:
        super().__init__(label, **options)
        self.setting = setting

    def _value(self) -> str:
        if self.raw_data:
            return str(self.raw_data[0])
        return f"{Decimal(self.data).scaleb(2).normalize():f}%" if self.data else ""

    def process_formdata(self, valuelist: list[str]) -> None:
        super().process_formdata(valuelist)
        if percent := re.fullmatch(r"\s*([0-9]{1,6}(\.[0-9]{1,10})?)\s*%\s*", self.data or ""):
            self.data = f"{Decimal(percent[1]).scaleb(-2):f}"

    def fault(self) -> str | None:
        """The setting's own words are for a TOML file, which takes no percent sign."""
        try:
            self.setting.read(self.data)
        except Refusal:
            if self.data:
                least = "above 0%" if self.setting.positive else "from 0%"
                return (
                    f"Write a percentage {least} up to {100 * (self.setting.most or 1)}%, with "
                    "its sign and a point for decimals, such as 7% or 7.5%."
                )
        return None

    def pre_validate(self, form: Any) -> None:
        if fault := self.fault():
            raise wtforms.ValidationError(fault)


def setting_field(setting: Setting, value: Any) -> Any:
    label = setting.label
    choices = {choice: TYPES.get(choice, choice.capitalize()) for choice in setting.choices}
    match setting.kind:
        case "switch":
            return wtforms.BooleanField(label, default=value)
        case "choice":
            return wtforms.SelectField(label, choices=choices, default=value)
        case "list":
            return TicksField(label, choices=choices, default=list(value))
        case "table":
            columns = ", ".join(column.label.lower() for column in setting.columns)
            hint = f"One row on each line: {columns}. Dates like 2026-03-01."
            return wtforms.TextAreaField(label, description=hint, default=setting.text(value))
    kind: Any = (
        partial(ShareField, setting=setting) if setting.kind == "share" else wtforms.StringField
    )
    return kind(
        label,
        description=_HINTS.get(setting.kind, ""),
        default=setting.text(value),
        render_kw={"class": "short", "autocomplete": "off"},
    )


def period_field(setting: Setting, value: Any, rules: Methodology) -> Any:
    """A price set for one period is typed like any other price, in its typist's style."""
    if setting.kind == "number":
        return NumberField(
            setting.label, rules.point_places, rules.settings["signed"], default=value
        )
    return setting_field(setting, value)


def with_fields(base: type[Form], fields: Iterable[tuple[str, Any]]) -> Any:
    return type(base.__name__, (base,), dict(fields))


def amount_fields() -> dict[str, Any]:
    """An empty field for each amount of money in any preset."""
    users: dict[Setting, list[str]] = {}
    for name in preset_names():
        for setting in preset(name).amounts:
            users.setdefault(setting, []).append(name)
    return {
        setting.key: setting_field(
            replace(setting, label=f"{setting.label} ({setting.key}, in {' and '.join(names)})"),
            None,
        )
        for setting, names in users.items()
    }


def preset_choices() -> dict[str, str]:
    return {name: f"{name}: {preset(name).title}" for name in preset_names()}


class MethodologyEditor:
    """Every setting of a methodology, and the steps that any product can switch on."""

    def __init__(self, product: Product, current: Methodology, more: type[Form]) -> None:
        chosen = request.args.get("preset")
        self.base = base = preset(chosen) if chosen else current
        self.product = product
        values = {**base.settings, **self._amounts(current)}
        optional = [step for step in STEPS.values() if step.optional]
        self.steps = [*(step for step in base.steps if not step.optional), *optional]
        fields: dict[str, Any] = {}
        self.current = current
        sections = []
        for step in (*self.steps, None):
            # What must be set for each period is the assessor's, and has no place here.
            settings = step.settings if step else GENERAL
            own = [
                setting
                for setting in settings
                if setting.key not in fields and setting.listed and not setting.required
            ]
            switch = f"use_{step.name}" if step and step.optional else None
            if step and switch:
                fields[switch] = wtforms.BooleanField(
                    f"Use {step.title.lower()}", default=base.uses(step.name)
                )
            fields |= {
                setting.key: setting_field(setting, values.get(setting.key, setting.default))
                for setting in own
            }
            keys = [setting.key for setting in own]
            if step:
                sections.append(Section(step.title, switch, keys))
            else:
                counting = [key for key in keys if key in _WHAT_COUNTS]
                sections.append(Section(WHAT_COUNTS, None, counting))
                sections.append(
                    Section(THE_FINAL_PRICE, None, [k for k in keys if k not in counting])
                )
        order = [heading for heading, _ in base.in_words()]
        self.in_use = sorted(
            (section for section in sections if section.heading in order),
            key=lambda section: order.index(section.heading),
        )
        self.unused = [section for section in sections if section.heading not in order]
        fields["toml"] = wtforms.TextAreaField(
            "Or paste a methodology in TOML", description="If given, it replaces everything above."
        )
        self.form = with_fields(more, fields.items())()

    def _amounts(self, current: Methodology) -> dict[str, Any]:
        """In place of a preset's amounts that do not suit the product: its own, or else nothing."""
        own = {
            setting.key
            for setting in current.amounts
            if setting not in amounts.lacking(self.product, current)
        }
        return {
            setting.key: current.settings[setting.key] if setting.key in own else None
            for setting in amounts.lacking(self.product, self.base)
        }

    def _refuse_unused(self, step: Step) -> None:
        """Filling in a step and forgetting its switch would quietly change nothing."""
        for setting in step.settings:
            if setting.read(self.form[setting.key].data) != setting.default:
                raise Refusal(
                    f"This has no effect unless you tick “Use {step.title.lower()}”.", setting.key
                )

    def preview(self) -> Preview:
        """Of the form as it is filled in now."""
        try:
            rules = self.methodology()
        except Refusal as refusal:
            return Preview(explained(self.base), [], refusal)
        return Preview(explained(rules), differences(self.current, rules), None)

    def methodology(self) -> Methodology:
        form = self.form
        definition = self.base.definition()
        if (form.toml.data or "").strip():
            try:
                return from_toml(form.toml.data)
            except Refusal as refusal:
                raise Refusal(refusal.message, "toml") from None
        for field in form:
            if isinstance(field, ShareField) and (fault := field.fault()):
                raise Refusal(f"{field.label.text}: {fault}", field.short_name)
        on = [step for step in self.steps if not step.optional or form[f"use_{step.name}"].data]
        names = [step.name for step in on]
        for step in self.steps:
            if step.name not in names and not self.base.uses(step.name):
                self._refuse_unused(step)
        definition["steps"] = list(
            dict.fromkeys(name for name in (*definition["steps"], *names) if name in names)
        )
        declared = (*GENERAL, *(setting for step in on for setting in step.settings))
        typed = {setting.key: form[setting.key].data for setting in declared if setting.key in form}
        needed = amounts.lacking(self.product, self.base)
        amounts.refuse(
            self.product, [setting for setting in needed if not (typed[setting.key] or "").strip()]
        )
        unlisted = {
            setting.key: definition["settings"][setting.key]
            for setting in self.base.declared.values()
            if not setting.listed
        }
        definition["settings"] = unlisted | typed
        rules = parse_methodology(definition)
        return rules if amounts.suits_presets(self.product) else rules.stating(typed)
