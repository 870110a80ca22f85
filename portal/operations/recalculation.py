"""Redoing a published price from its records, whether they come from a database or a pack."""

from exports.pack import Record
from portal.errors import Refusal
from portal.methodology import calculate
from portal.methodology.derived import load_working
from portal.methodology.exact import plain
from portal.methodology.fit_records import result_of
from portal.methodology.records import dump_result, load_inputs
from portal.models import Basis
from portal.models.products import stored_methodology

_FIGURES = ("price", "low", "high")
# What records that are not what they should be can make the engine raise.
GARBLED = (Refusal, LookupError, TypeError, ValueError, AttributeError, ArithmeticError)


class Disagreement(Exception):
    """Its text says how. It quotes no figure: the price may still be under embargo."""


def _require_same(one: Record, other: Record, names: tuple[str, ...], fault: str) -> None:
    for name in names:
        if one.get(name) != other.get(name):
            raise Disagreement(fault.format(name.removesuffix("_id")))


def _weights(result: Record) -> dict[str, object]:
    # Flags are left out: a later release may word them differently.
    return {
        outcome["point"]["key"]: (outcome["included"], outcome["weight"])
        for outcome in result["outcomes"]
    }


def _from_calculation(publication: Record, calculation: Record, methodology: Record) -> bool:
    shared = (*_FIGURES, "basis", "window_id")
    _require_same(publication, calculation, shared, "its {} is not that of its calculation")
    _require_same(publication, methodology, ("product_id",), "its methodology is another {}’s")
    rules = stored_methodology(methodology["definition"])
    redone = dump_result(calculate(rules, load_inputs(calculation["inputs"])))
    _require_same(redone, calculation["result"], _FIGURES, "its inputs give another {}")
    if _weights(redone) != _weights(calculation["result"]):
        raise Disagreement("its inputs give other weights")
    if calculation["basis"] != Basis.CALCULATED:
        return False
    _require_same(redone, publication, _FIGURES, "its inputs give another {}")
    return True


def _from_working(publication: Record) -> bool:
    rule, terms = load_working(publication["working"])
    figures = zip(_FIGURES, rule.work_out(terms), strict=True)
    redone = {name: plain(value) for name, value in figures if value is not None}
    _require_same(redone, publication, _FIGURES, "its inputs give another {}")
    if rule.explanation(terms) != publication.get("explanation"):
        raise Disagreement("its inputs give other figures for its legs")
    return True


def recalculate(
    publication: Record, calculation: Record | None, methodology: Record | None
) -> bool:
    """Whether the price itself could be redone: one that a person set or imported cannot.

    Each way of arriving at a price has its branch here. Raises Disagreement.
    """
    try:
        if "calculation_id" in publication:
            if calculation is None or methodology is None:
                raise Disagreement("its calculation or methodology is missing or unreadable")
            return _from_calculation(publication, calculation, methodology)
        if "working" in publication:
            return _from_working(publication)
        return False
    except GARBLED:
        raise Disagreement("its inputs cannot be calculated") from None


def refit(fitted: Record) -> None:
    """Raises Disagreement."""
    try:
        is_same = result_of(fitted["inputs"])["estimates"] == fitted["result"]["estimates"]
    except GARBLED:
        raise Disagreement("its points cannot be fitted") from None
    if not is_same:
        raise Disagreement("its points give other differentials")
