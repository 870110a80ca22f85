"""The presets that ship with the product, and methodologies written in TOML."""

import tomllib
from decimal import Decimal
from functools import cache
from pathlib import Path

from portal.errors import Refusal
from portal.languages import NP_
from portal.methodology.definition import Methodology, parse_methodology

DEFAULT = "capped-vwap"
# Not importlib.resources, whose imports are a tenth of a command's start.
_FOLDER = Path(__file__).with_name("presets")


def preset_names() -> list[str]:
    names = (entry.name for entry in _FOLDER.iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


# A stored methodology keeps its preset's title, and a reader is told it from these.
TITLES = (
    NP_("preset", "The assessor's low and high, from ranked evidence"),
    NP_("preset", "Half transactions, half bids and offers"),
    NP_("preset", "Volume-weighted mean with a cap"),
    NP_("preset", "Deals blended with a survey"),
    NP_("preset", "The assessor's value at the close"),
    NP_("preset", "Plain mean within the assessor's range"),
    NP_("preset", "The assessor's value, from ranked evidence"),
    NP_("preset", "Volume-weighted mean, tiered by type"),
    NP_("preset", "Trimmed mean of a panel"),
    NP_("preset", "Volume-weighted mean after two screens"),
)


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
