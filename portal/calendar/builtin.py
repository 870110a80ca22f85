"""The schedules that ship with the product."""

import tomllib
from importlib.resources import files
from typing import Any

from portal.calendar.schedule import parse_schedule


def builtin_schedules() -> dict[str, dict[str, Any]]:
    """Each one's complete definition, by name. The caller may change what it is given."""
    folder = files("portal.calendar") / "schedules"
    definitions = {}
    for file in sorted(folder.iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            schedule = parse_schedule(tomllib.loads(file.read_text(encoding="utf-8")))
            definitions[file.name.removesuffix(".toml")] = schedule.definition()
    return definitions
