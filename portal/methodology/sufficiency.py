"""Whether a period has enough data that no one person may set its price aside."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from portal.methodology.advice import slip
from portal.methodology.definition import Methodology
from portal.methodology.engine import calculate
from portal.methodology.exact import total
from portal.methodology.points import TALK, Inputs, Outcome, Result
from portal.methodology.steps.base import volumes


class Sufficiency(NamedTuple):
    contributors: int  # before the assessor's own exclusions
    sufficient: bool  # judgement and roll-over then need a declaration and a second assessor
    thinned: bool  # so does the calculated price: those exclusions leave too few, or under half


def contributed(outcomes: Iterable[Outcome]) -> list[Outcome]:
    """Less market talk, and less what was drawn from the previous period."""
    return [o for o in outcomes if TALK not in o.point.marks and not o.has("borrowed")]


def count_parties(outcomes: Iterable[Outcome]) -> int:
    return len({outcome.point.party for outcome in contributed(outcomes)})


def _passed_checks(result: Result) -> list[Outcome]:
    # A trimmed point passed every check, and helped to place the mean.
    return [o for o in result.outcomes if o.included or o.has("trimmed")]


def _sound(result: Result) -> int:
    return count_parties(_passed_checks(result))


def _but_for_a_slip(rules: Methodology, result: Result) -> list[Outcome]:
    """One mistyped price can drag the range away from all the others, which are no less sound."""
    found = slip(rules, result)
    return [*_passed_checks(result), *(found.pushed_out if found else [])]


def _has_the_volume(rules: Methodology, outcomes: Iterable[Outcome]) -> bool:
    return total(volumes(contributed(outcomes))) >= (rules.settings.get("min_total_volume") or 0)


def sufficiency(
    rules: Methodology, inputs: Inputs, result: Result, taken_out: Mapping[str, bool]
) -> Sufficiency:
    """`taken_out` holds the administrator's decisions, which are not the assessor's own."""
    put_back = {key: True for key, included in inputs.decisions.items() if included}
    unexcluded = replace(inputs, decisions={**taken_out, **put_back}, final=True)
    with_all = calculate(rules, unexcluded)
    # A range or a band that the assessor placed is an exclusion too.
    unplaced = calculate(rules, replace(unexcluded, parameters={}))
    sound = [_but_for_a_slip(rules, each) for each in (with_all, unplaced)]
    if rules.missing({}):
        sound = [[outcome for outcome in with_all.outcomes if outcome.counted]]
    count = max(map(count_parties, sound))
    if rules.judged:
        return Sufficiency(count, sufficient=False, thinned=False)
    needed, before, left = rules.settings["sufficient"], _sound(with_all), _sound(result)
    thinned = before >= needed and (left < needed or 2 * left < before)
    lost_volume = result.has("thin_volume") and before >= needed
    if with_all.has("thin_volume"):
        thinned = lost_volume = False
    enough = count >= needed and any(_has_the_volume(rules, each) for each in sound)
    return Sufficiency(count, enough, thinned or lost_volume)


def rests_on_talk(rules: Methodology, result: Result) -> bool:
    """Whether something that an assessor typed in is part of a calculated price."""
    return not rules.judged and any(TALK in o.point.marks for o in result.included)


def rests_on_an_adjustment(result: Result) -> bool:
    """A point that is left out still helps to place the range."""
    return any(outcome.has("adjusted") for outcome in result.outcomes)
