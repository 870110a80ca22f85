"""The arithmetic: values in, values out. No Flask, SQL or clock.

`preset` or `from_toml` gives a Methodology, and `Methodology.changed` applies settings.
`Methodology.check` validates a Point; `asks`, `one_row_only` and `missing` say what else it needs.
`calculate` does one period, and `replay` a product's periods in order.
"""

from portal.methodology.catalogue import DEFAULT, from_toml, preset, preset_names
from portal.methodology.definition import Methodology, parse_methodology
from portal.methodology.engine import calculate
from portal.methodology.points import MARKS, TYPES, Flag, Inputs, Outcome, Past, Point, Result
from portal.methodology.replay import period_of, replay

__all__ = [
    "DEFAULT",
    "MARKS",
    "TYPES",
    "Flag",
    "Inputs",
    "Methodology",
    "Outcome",
    "Past",
    "Point",
    "Result",
    "calculate",
    "from_toml",
    "parse_methodology",
    "period_of",
    "preset",
    "preset_names",
    "replay",
]
