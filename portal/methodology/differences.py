"""How one methodology differs from another."""

from typing import NamedTuple

from portal.methodology.catalogue import preset, preset_names
from portal.methodology.definition import Methodology
from portal.methodology.steps import STEPS


class Difference(NamedTuple):
    key: str  # a step's name, or a setting's key
    label: str
    before: str
    after: str


def differences(before: Methodology, after: Methodology) -> list[Difference]:
    """The steps that only one uses, and then the settings of the second that are not as before."""
    used = {True: "used", False: "not used"}
    found = [
        Difference(name, step.title, used[before.uses(name)], used[after.uses(name)])
        for name, step in STEPS.items()
        if before.uses(name) != after.uses(name)
    ]
    for setting in after.listed:
        old, new = before.settings.get(setting.key, setting.default), after.settings[setting.key]
        # 0.5 and 0.50 are one number, but they give prices with different decimals.
        rewritten = setting.key == "round_to" and before.places != after.places
        if rewritten or (set(old) != set(new) if setting.kind == "list" else old != new):
            found.append(Difference(setting.key, setting.label, *map(setting.show, (old, new))))
    return found


def preset_of(rules: Methodology) -> Methodology | None:
    """None for one that an agency wrote under a name of its own."""
    return preset(rules.name) if rules.name in preset_names() else None
