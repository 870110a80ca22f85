"""What a tracker needs for a day: its legs' inputs on the base day and in its longer average."""

from bisect import bisect_right
from datetime import date, timedelta

from portal.methodology.derived import Term
from portal.methodology.tracker import Tracker
from portal.workflow.publication.derived.sources import Missing, Sources


class TrackerInputs:
    """For the days from `first` to `last`. Their averages overlap, so all is read at once."""

    def __init__(
        self, sources: Sources, tracker: Tracker, age: int, first: date, last: date
    ) -> None:
        self.tracker = tracker
        self.age = timedelta(age)
        start = tracker.first_day(first) - self.age
        self.known = {code: sources.terms(code, start, last) for code in tracker.names}
        self.due = {code: sources.due(code, start, last) for code in tracker.names}
        self.base = {code: sources.latest(code, tracker.base_day, age) for code in tracker.names}
        products = sources.products
        self.live = [code for code in tracker.names if code in products and products[code].active]
        self.days = sorted(set().union(*self.due.values()))

    def _on(self, code: str, day: date) -> tuple[Term | None, list[date]]:
        """The input, or else the days of the late prices that it is waiting for."""
        place = bisect_right(self.known[code], day, key=lambda term: term.day)
        term = self.known[code][place - 1] if place else None
        if term and term.day < day - self.age:
            term = None
        if term and term.day == day:
            return term, []
        after = term.day if term else day - self.age - timedelta(1)
        late = sorted(due for due in self.due[code] if after < due <= day)
        return None if late else term, late

    def has_no_price(self, day: date) -> bool:
        """One of the products was never due, as on a holiday of its own."""
        return any(self._on(code, day) == (None, []) for code in self.live)

    def gather(self, day: date) -> tuple[list[Term], Missing]:
        """An earlier day holds this one up only while a price of its own is late."""
        base_day = self.tracker.base_day
        missing = [(code, base_day) for code, term in self.base.items() if term is None]
        terms = [term._replace(used_on=base_day) for term in self.base.values() if term]
        first = self.tracker.first_day(day)
        for other in (each for each in self.days if first <= each <= day and each != base_day):
            found = {code: self._on(code, other) for code in self.known}
            absent = {code: late for code, (term, late) in found.items() if term is None}
            if not absent:
                terms += [term._replace(used_on=other) for term, _ in found.values() if term]
            elif other == day or all(absent.values()):
                missing += [(code, due) for code, late in absent.items() for due in late or [day]]
        return terms, list(dict.fromkeys(missing))
