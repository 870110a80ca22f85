"""Exchange rates, freight and other dated figures that formulas use."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from portal import words
from portal.errors import Refusal
from portal.models import ReferenceFigure
from portal.workflow.acts import Act
from portal.workflow.confidentiality.names import nameless
from portal.workflow.permissions import Permission
from portal.workflow.publication.derived import refreshing
from portal.workflow.publication.derived.defining import EARLIEST
from portal.workflow.publication.derived.sources import Sources
from portal.workflow.register.products import valid_code


def add_figures(act: Act, code: str, values: Mapping[date, Decimal], source: str) -> int:
    """All or nothing, and safe to repeat. Returns how many were new."""
    act.require(Permission.ADMINISTER)
    code = valid_code(code)
    source = nameless(act, source, "source")
    sources = Sources(act.db, act.now)
    if code in sources.products:
        raise Refusal(f"{code} is the code of a product.", "code")
    if not values or min(values) < EARLIEST or max(values).year > act.now.year + 10:
        raise Refusal(f"Give at least one figure, dated {EARLIEST.year} or later.", "figures")
    known = {term.day: term.price for term in sources.terms(code, min(values), max(values))}
    if clashes := [
        words.day(day) for day in sorted(known) if values.get(day, known[day]) != known[day]
    ]:
        raise Refusal(
            f"{code} already has another figure for {', '.join(clashes[:10])}. Prices may rest on "
            "it, so it can change only by a correction.",
            "figures",
        )
    new = [
        ReferenceFigure(code=code, day=day, value=value, source=source)
        for day, value in sorted(values.items())
        if day not in known
    ]
    if new:
        act.record("reference.added", *new, code=code, figures=len(new), source=source)
        refreshing.follow(act, {code: new[0].day})
    return len(new)
