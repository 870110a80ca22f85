"""A methodology: a named list of steps and their settings."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from difflib import get_close_matches
from functools import cached_property
from itertools import product
from operator import itemgetter
from typing import Any

from portal.errors import Refusal
from portal.languages import _, joined, lowered
from portal.methodology.exact import written_places
from portal.methodology.points import TALK, TYPES, Inputs, Outcome, Point
from portal.methodology.settings import SWITCH, Setting, Settings
from portal.methodology.steps import STEPS
from portal.methodology.steps.base import Asks, Phase, Run, Step

GENERAL = (
    Setting(
        "types", "list", ("transaction",), _("Types of point that count"), choices=tuple(TYPES)
    ),
    Setting(
        "period",
        "choice",
        "week",
        _("Period covered by each price when replaying a file"),
        choices=("day", "week", "month"),
    ),
    Setting(
        "round_to", "number", Decimal("0.01"), _("Round the price to a multiple of"), positive=True
    ),
    Setting(
        "round_halves",
        "choice",
        "away",
        _("Round halves away from zero, or to even"),
        ours=True,
        choices=("away", "even"),
    ),
    Setting("signed", "switch", False, _("Prices may be zero or negative")),
    Setting(
        "judged", "switch", False, _("The assessor sets the price; the result is only a suggestion")
    ),
    Setting(
        "sufficient",
        "count",
        3,
        _("Contributors that make the data sufficient for a calculated price"),
        ours=True,
        least=1,
    ),
    Setting(
        "sign_offs", "count", 1, _("Number of people who must sign off a price"), least=1, most=3
    ),
    Setting(
        "several_rows", "switch", False, _("A contributor may report several prices in a period")
    ),
    Setting(
        "ask_volume", "switch", False, _("Ask for volumes even where the price does not use them")
    ),
    Setting("ask_low_high", "switch", False, _("A price may be reported as a low and a high")),
    Setting(
        "own_amounts",
        "switch",
        False,
        _("Amounts of money were chosen for this product, even where they equal a preset’s"),
        listed=False,
    ),
)
WHAT_COUNTS, THE_FINAL_PRICE = _("What counts"), _("The final price")
_SIGNERS = {
    1: _("The assessor must sign it off."),
    2: _("The assessor and a peer must sign it off."),
    3: _("The assessor, a peer and an editor must sign it off."),
}
_KEYS = ("name", "title", "source", "steps", "settings")
# A quality figure or term of one of these names would collide with a column of the same name.
# Stored methodologies may use the names of columns that came later, so those stay free.
_LATER = {"group", "delivery_date", "dealt", "deal"}
_RESERVED = {"date", "contributor", "product", "marks", *Point.__slots__} - _LATER


@dataclass(frozen=True)
class Methodology:
    name: str
    title: str
    source: str
    steps: tuple[Step, ...]
    settings: Settings

    @cached_property
    def declared(self) -> dict[str, Setting]:
        return _declared(self.steps)

    @cached_property
    def first_format_settings(self) -> Settings:
        return {
            key: setting.was for key, setting in self.declared.items() if setting.was is not None
        }

    @cached_property
    def actions(self) -> list[tuple[Phase, Callable[[Run], None]]]:
        actions = [action for step in self.steps for action in step.does.items()]
        return sorted(actions, key=itemgetter(0))  # by phase, and then as the steps are listed

    @cached_property
    def asks(self) -> Asks:
        asks = Asks()
        for step in self.steps:
            if step.asks:
                step.asks(self.settings, asks)
        asks.volume_for &= set(self.settings["types"])
        asks.marks = list(dict.fromkeys(asks.marks))
        asks.figures = list(dict.fromkeys(asks.figures))
        return asks

    @property
    def asks_volume(self) -> bool:
        needing = ("ask_volume", "min_lot", "min_total_volume")
        return bool(self.asks.volume_for or any(map(self.settings.get, needing)))

    @property
    def offered_types(self) -> list[str]:
        """Those that count, and then those that are taken only as sentiment."""
        return list(dict.fromkeys([*self.settings["types"], *self.asks.sentiment]))

    @property
    def judged(self) -> bool:
        return bool(self.settings["judged"])

    @cached_property
    def gives_range(self) -> bool:
        return self.uses("low_and_high")

    @property
    def one_row_only(self) -> bool:
        """Whether a contributor's second row in a period is an error."""
        return not self.settings["several_rows"] and not self.uses("merge")

    @property
    def places(self) -> int:
        """The decimals of a published price: those that `round_to` is written with."""
        return written_places(self.settings["round_to"])

    @property
    def point_places(self) -> int:
        """The decimals with which a point's price is typed and shown."""
        return max(2, self.places)

    @property
    def per_period(self) -> list[Setting]:
        return [setting for setting in self.declared.values() if setting.per_period]

    @property
    def listed(self) -> list[Setting]:
        """The settings that govern every period in the portal."""
        return [s for s in self.declared.values() if s.listed and not s.required]

    @property
    def amounts(self) -> list[Setting]:
        return [setting for setting in self.declared.values() if setting.money]

    @property
    def preset_amounts(self) -> list[Setting]:
        """The amounts of money that nobody has chosen, and so are still the agency's."""
        if self.settings["own_amounts"]:
            return []
        return [s for s in self.amounts if self.settings[s.key] == s.default]

    def stating(self, keys: Collection[str]) -> "Methodology":
        """Note that a person gave these settings: an amount may be chosen to equal a preset's."""
        if self.preset_amounts and all(setting.key in keys for setting in self.preset_amounts):
            return self.changed({"own_amounts": True})
        return self

    def is_sentiment(self, outcome: Outcome) -> bool:
        """Whether a point is shown only as a sign of the market's mood."""
        point = outcome.point
        barred = TALK in point.marks or not point.marks.isdisjoint(self.asks.barred)
        return not outcome.counted and (barred or point.type in self.asks.sentiment)

    @property
    def talk_words(self) -> str:
        """What becomes of talk that belongs to no contributor."""
        if TALK in self.asks.barred:
            return _("Market talk is shown to the assessor as sentiment, and never counts.")
        if self.judged:
            return _("Market talk is evidence like any other point of its type.")
        return _(
            "Market talk never counts as a deal: a transaction, a floating price or a matched bid "
            "and offer. Of another type, it is treated like any point of that type."
        )

    def uses(self, step: str) -> bool:
        return any(own.name == step for own in self.steps)

    def for_prices_alone(self) -> "Methodology":
        """Without the steps that only flag. It gives the same prices and weights, sooner."""
        steps = (s for s in self.steps if not (s.only_flags and s.only_flags(self.settings)))
        return replace(self, steps=tuple(steps))

    def missing(self, parameters: Mapping[str, object]) -> list[Setting]:
        """The settings without which a period cannot be calculated."""
        given = {**self.settings, **parameters}
        return [s for s in self.per_period if s.required and given[s.key] in (None, "")]

    def for_period(self, parameters: Mapping[str, object]) -> Settings:
        if not parameters:
            return self.settings
        allowed = {setting.key: setting for setting in self.per_period}
        own = {key: allowed[key].read(value) for key, value in parameters.items() if key in allowed}
        return _checked(self.steps, {**self.settings, **own})

    def settings_for(self, inputs: Inputs) -> Settings:
        """Those that one calculation runs under."""
        settings = self.for_period(inputs.parameters)
        return {**settings, **self.first_format_settings} if inputs.format == 1 else settings

    def check(self, point: Point) -> None:
        """Refuse a point that this methodology cannot take. `field` says where the fault is."""
        if point.type not in TYPES:
            raise Refusal(_("The type must be one of %(list)s.", list=", ".join(TYPES)), "type")
        lowest = point.price if point.low is None else point.low
        if lowest <= 0 and not self.settings["signed"] and point.type not in self.asks.signed_for:
            raise Refusal(_("The price must be above zero."), "price")
        if point.low is not None and point.high is not None and point.low > point.high:
            raise Refusal(_("The low must not be above the high."), "high")
        if point.volume is None:
            if point.type in self.asks.volume_for:
                raise Refusal(_("The volume is missing."), "volume")
        elif point.volume <= 0:
            raise Refusal(_("The volume must be above zero."), "volume")
        if point.time is None and self.asks.time_required:
            raise Refusal(_("The time is missing."), "time")

    def takes_all(
        self,
        types: Iterable[str],
        prices: Sequence[Decimal | None],
        volumes: Sequence[Decimal | None],
    ) -> bool:
        """Whether `check` would pass a point of just a type, a price and a volume, in any mix."""
        priced = [price for price in prices if price is not None]
        if not priced or len(priced) < len(prices):
            return False
        # `check` sets only lower limits, so the least of each stands for the rest.
        lowest = min(priced)
        sized = [volume for volume in volumes if volume is not None]
        worst: list[Decimal | None] = [min(sized)] if sized else []
        if len(sized) < len(volumes):
            worst.append(None)
        try:
            for kind, volume in product(types, worst):
                self.check(Point("", "", lowest, volume, kind))
        except Refusal:
            return False
        return True

    def definition(self) -> dict[str, Any]:
        """Every setting spelled out, so that a later change of a default alters nothing."""
        return {
            "name": self.name,
            "title": self.title,
            "source": self.source,
            "steps": [step.name for step in self.steps],
            "settings": {key: s.store(self.settings[key]) for key, s in self.declared.items()},
        }

    def changed(self, changes: Mapping[str, object]) -> "Methodology":
        """With other settings. An optional step comes on with its name, or one of its settings."""
        definition = self.definition()
        changes = dict(changes)
        steps = definition["steps"]
        for step in STEPS.values():
            if not step.optional:
                continue
            own = [setting.key for setting in step.settings]
            wanted = step.name in steps or any(key in changes for key in own)
            given = str(changes.get(step.name, "")).lower()
            if step.name in changes and (step.name not in own or given in SWITCH):
                wanted = Setting(step.name, "switch", False, "").read(changes.pop(step.name))
            if wanted and step.name not in steps:
                steps.append(step.name)
            elif not wanted and step.name in steps:
                steps.remove(step.name)
                for key in own:
                    del definition["settings"][key]
        definition["settings"].update(changes)
        return parse_methodology(definition)

    def in_words(self, show: Callable[[Setting, Any], str] = Setting.show) -> list[tuple[str, str]]:
        """A heading and a paragraph for each rule in force, in the order that they apply."""
        values = {key: show(setting, self.settings[key]) for key, setting in self.declared.items()}
        counted = joined(", ", (lowered(TYPES[kind]) for kind in self.settings["types"]))
        counts = _("Points of these types: %(counted)s.", counted=counted)
        if len(self.settings["types"]) < len(TYPES):
            counts += " " + _("Others are kept and shown.")
        if self.settings["signed"]:
            counts += " " + _("A price may be zero or negative.")
        if self.settings["several_rows"]:
            counts += " " + self.talk_words
        rules = [(WHAT_COUNTS, counts)]
        for step in sorted(self.steps, key=lambda step: min(step.does, default=Phase.DECIDE)):
            words = step.words if isinstance(step.words, str) else step.words(self.settings)
            rules.append((step.title, words.format(**values)))
        signers = _SIGNERS[self.settings["sign_offs"]]
        halves = {"away": _("away from zero"), "even": _("to the even one")}[
            self.settings["round_halves"]
        ]
        rounding = _(
            "Arithmetic is exact, and a value on a limit is inside it. The result is rounded "
            "once, to a multiple of %(round_to)s, halves %(halves)s.",
            round_to=values["round_to"],
            halves=halves,
        )
        judgement = _(
            "With fewer than %(sufficient)s contributors, counted before the assessor’s own "
            "exclusions, the assessor may set a price or roll the last one over, and it is "
            "labelled so. With more, the assessor must publish why the data is insufficient, and "
            "a second assessor must agree.",
            sufficient=values["sufficient"],
        )
        if self.judged:
            judgement = _("It is a suggestion: the assessor sets the price, with a rationale.")
        closing = joined(" ", (rounding, judgement, signers))
        return [*rules, (THE_FINAL_PRICE, closing)]


def _declared(steps: Iterable[Step]) -> dict[str, Setting]:
    settings = list(GENERAL)
    for step in steps:
        settings += step.settings
    return {setting.key: setting for setting in settings}


def _checked(steps: Iterable[Step], settings: Settings) -> Settings:
    for step in steps:
        if step.check:
            step.check(settings)
    return settings


def _refuse_unknown(what: str, given: Iterable[Any], known: Iterable[str]) -> None:
    known = list(known)
    for name in given:
        if name not in known:
            close = get_close_matches(str(name), known, 1)
            hint = f"Did you mean {close[0]}?" if close else f"There are: {', '.join(known)}."
            raise Refusal(f"This methodology has no {what} “{name}”. {hint}", str(name))


def parse_methodology(definition: Mapping[str, Any]) -> Methodology:
    _refuse_unknown("key", definition, _KEYS)
    name, listed, given = (definition.get(key) for key in ("name", "steps", "settings"))
    if not isinstance(name, str) or not 0 < len(name) <= 60:
        raise Refusal("The key name needs a text of up to 60 characters.", "name")
    if not isinstance(listed, list):
        raise Refusal('The key steps needs a list, such as ["range", "plain_mean"].', "steps")
    if not isinstance(given, Mapping | None):
        raise Refusal("The key settings must be a table.", "settings")
    _refuse_unknown("step", listed, STEPS)
    steps = tuple(STEPS[step] for step in dict.fromkeys(listed))
    weighing = [step for step in steps if Phase.WEIGH in step.does]
    if len(weighing) != 1:
        ways = ", ".join(step.name for step in STEPS.values() if Phase.WEIGH in step.does)
        raise Refusal(f"The key steps needs exactly one of: {ways}.", "steps")
    declared = _declared(steps)
    given = given or {}
    _refuse_unknown("setting", given, declared)
    settings = {
        key: setting.read(given[key]) if key in given else setting.default
        for key, setting in declared.items()
    }
    title = str(definition.get("title", name))
    source = str(definition.get("source", ""))
    methodology = Methodology(name, title, source, steps, _checked(steps, settings))
    reserved = _RESERVED | ({"delivery_date"} if methodology.asks.delivery else set())
    if taken := reserved & {*methodology.asks.figures, *methodology.asks.terms}:
        raise Refusal(
            f"A figure or term cannot be called “{min(taken)}”: choose another name.", "settings"
        )
    return methodology
