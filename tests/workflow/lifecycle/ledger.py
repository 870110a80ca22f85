"""What the people in a random story were told, kept apart from the portal's own records."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal


@dataclass
class Sent:
    receipt: str
    arrived_at: datetime
    figures: tuple | None  # price and volume; None for "nothing to report"


@dataclass
class Ledger:
    # By window and company, in the order of typing.
    sent: dict = field(default_factory=lambda: defaultdict(lambda: defaultdict(list)))
    shown: dict = field(default_factory=dict)  # each price that a reader has seen, by its id

    def receipts(self):
        by_company = (own for window in self.sent.values() for own in window.values())
        return {each.receipt: each for own in by_company for each in own}

    def last(self, window_id, company):
        """The last to arrive. Of two that arrived together, the one typed later."""
        return sorted(self.sent[window_id][company], key=lambda each: each.arrived_at)[-1]

    def standing(self, window_id):
        last = {company: self.last(window_id, company) for company in self.sent[window_id]}
        return {company: each.figures for company, each in last.items() if each.figures}


def weighted_mean(figures):
    mean = sum(price * volume for price, volume in figures) / sum(volume for _, volume in figures)
    return mean.quantize(Decimal("0.01"), ROUND_HALF_UP)
