"""The specifications from which a product can be registered."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from portal.methodology import Methodology, preset


@dataclass(frozen=True)
class Ready:
    code: str
    name: str
    specification: str
    currency: str
    unit: str
    schedule: str
    methodology: str
    settings: Mapping[str, object]
    traded_in: str = ""

    @property
    def rules(self) -> Methodology:
        return preset(self.methodology).changed(self.settings).stating(self.settings)


@cache
def ready_products() -> dict[str, Ready]:
    text = (files("portal.workflow.register") / "ready_products.toml").read_text(encoding="utf-8")
    return {code: Ready(code, **given) for code, given in tomllib.loads(text).items()}
