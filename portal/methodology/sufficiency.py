"""Whether a period has enough data that no one person may set its price aside."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from portal.methodology.advice import slip
from portal.methodology.definition import Methodology
from portal.methodology.engine import calculate
from portal.methodology.points import TALK, Inputs, Outcome, Result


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


def _sound_but_for_a_slip(rules: Methodology, result: Result) -> int:
    """One mistyped price can drag the range away from all the others, which are no less sound."""
    found = slip(rules, result)
    return count_parties([*_passed_checks(result), *(found.pushed_out if found else [])])


def sufficiency(
    rules: Methodology, inputs: Inputs, result: Result, taken_out: Mapping[str, bool]
) -> Sufficiency:
    """`taken_out` holds the administrator's decisions, which are not the assessor's own."""
    put_back = {key: True for key, included in inputs.decisions.items() if included}
    unexcluded = replace(inputs, decisions={**taken_out, **put_back}, final=True)
    with_all = calculate(rules, unexcluded)
    # A range or a band that the assessor placed is an exclusion too.
    unplaced = calculate(rules, replace(unexcluded, parameters={}))
    count = max(_sound_but_for_a_slip(rules, with_all), _sound_but_for_a_slip(rules, unplaced))
    if rules.missing({}):
        count = count_parties(o for o in with_all.outcomes if o.counted)
    if rules.judged:
        return Sufficiency(count, sufficient=False, thinned=False)
    needed, before, left = rules.settings["sufficient"], _sound(with_all), _sound(result)
    thinned = before >= needed and (left < needed or 2 * left < before)
    return Sufficiency(count, count >= needed, thinned)


def rests_on_talk(rules: Methodology, result: Result) -> bool:
    """Whether something that an assessor typed in is part of a calculated price."""
    return not rules.judged and any(TALK in o.point.marks for o in result.included)
