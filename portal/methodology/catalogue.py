"""The presets that ship with the product, and methodologies written in TOML."""

import tomllib
from decimal import Decimal
from functools import cache
from pathlib import Path

from portal.errors import Refusal
from portal.methodology.definition import Methodology, parse_methodology

DEFAULT = "capped-vwap"
# Not importlib.resources, whose imports are a tenth of a command's start.
_FOLDER = Path(__file__).with_name("presets")


def preset_names() -> list[str]:
    names = (entry.name for entry in _FOLDER.iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


@cache
def preset(name: str) -> Methodology:
    if name not in preset_names():
        raise Refusal(f"There is no preset “{name}”. There are: {', '.join(preset_names())}.")
    return from_toml((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


def from_toml(text: str) -> Methodology:
    try:
        definition = tomllib.loads(text.removeprefix("\ufeff"), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise Refusal(f"The methodology is not valid TOML: {error}.") from None
    except (ValueError, ArithmeticError, RecursionError):
        raise Refusal("The methodology has a value too large or too nested to read.") from None
    return parse_methodology(definition).stating(definition.get("settings", ()))
