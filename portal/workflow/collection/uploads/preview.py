"""What a deal list would submit. The engine itself says what counts and what it merges into."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from hashlib import sha256

from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.intake.model import Table
from portal.intake.questions import Choice, Question
from portal.languages import _, figure, joined, ngettext
from portal.languages.terms import term
from portal.methodology import Inputs, Outcome, Point, calculate
from portal.methodology.exact import total
from portal.methodology.flags import INFORMATIVE, flag_title, flag_words
from portal.methodology.records import dump_point
from portal.models import Answer, Submission, Window
from portal.workflow.collection.entries import MAX_POINTS, Entry, as_received, close_of
from portal.workflow.collection.slips import likely_slips
from portal.workflow.collection.uploads.deal_lists import Sender, read_deals
from portal.workflow.collection.uploads.deals import Deal, LeftOut, own_words, sort_rows
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.standing import submissions

_MODES = (
    Choice("add", _("keep what was sent, and add these rows to it")),
    Choice("replace", _("replace what was sent with these rows")),
)


@dataclass(frozen=True)
class Part:
    """One window's share of the list."""

    window: Window
    deals: Sequence[Deal]
    standing: Submission | None
    adds: bool
    points: Sequence[Point]  # what the company would then have in the price, once merged
    uncounted: dict[int, str]  # by line, why a row is sent but does not count
    doubts: Sequence[str]
    warnings: Sequence[str]

    @property
    def volume(self) -> Decimal:
        return total(point.volume for point in self.points if point.volume)

    def entry(self, confirmed: bool) -> Entry:
        points = [deal.point for deal in self.deals]
        return Entry(self.window.id, Answer.FIGURES, points, adds=self.adds, confirmed=confirmed)


@dataclass(frozen=True)
class Preview:
    sender: Sender
    table: Table
    parts: Sequence[Part]
    left_out: Sequence[LeftOut]

    @property
    def counted(self) -> list[Deal]:
        deals = (d for part in self.parts for d in part.deals if d.line not in part.uncounted)
        return sorted(deals, key=lambda deal: deal.line)

    @property
    def not_counted(self) -> list[LeftOut]:
        kept = (
            LeftOut(
                line, part.window.edition.name, why + " " + _("It is sent, and kept on record.")
            )
            for part in self.parts
            for line, why in part.uncounted.items()
        )
        return sorted([*self.left_out, *kept])

    @property
    def own_words(self) -> dict[str, str]:
        return own_words(self.table, self.sender)

    @property
    def doubtful(self) -> bool:
        return any(part.doubts for part in self.parts)

    @property
    def digest(self) -> str:
        """It changes with anything that confirming would agree to."""
        shown = [
            (
                part.window.id,
                part.window.methodology_id,
                part.standing.id if part.standing else None,
                part.adds,
                [dump_point(deal.point) for deal in part.deals],
                part.doubts,
            )
            for part in self.parts
        ]
        return sha256(repr((shown, self.table.problems)).encode()).hexdigest()[:32]


def _why_not(outcome: Outcome, window: Window) -> str:
    units = window.edition.price_unit, window.edition.volume_unit
    flags = (flag for flag in outcome.flags if flag.name not in INFORMATIVE)
    places = window.rules.point_places
    return joined(
        " ", (flag_title(flag) + ": " + flag_words(flag, *units, places) for flag in flags)
    )


def _merged(
    window: Window, earlier: Sequence[Point], deals: Sequence[Deal], at: datetime
) -> tuple[list[Point], dict[int, str]]:
    """The company's points alone: nothing here may depend on what others have sent."""
    rows = {f"{deal.line:07}": deal for deal in deals}
    keyed = [(f"-{n:07}", point) for n, point in enumerate(earlier)]
    keyed += zip(rows, as_received(window, [deal.point for deal in rows.values()], at), strict=True)
    points = [replace(point, key=key, contributor=term("this company")) for key, point in keyed]
    inputs = Inputs(window.period_end, points, final=False, close=close_of(window))
    outcomes = calculate(window.rules, inputs).outcomes
    # The assessor may still give the forward price that a floating one is waiting for.
    counted = [o for o in outcomes if o.counted or o.has("no_forward_price")]
    uncounted = {}
    for outcome in outcomes:
        for deal in filter(None, map(rows.get, outcome.point.key.split("+"))):
            if not outcome.counted and not outcome.has("no_forward_price"):
                uncounted[deal.line] = _why_not(outcome, window)
            elif deal.point.type != outcome.point.type:
                uncounted[deal.line] = _("Only the company’s firmest type of price is used.")
    return [outcome.point for outcome in counted], uncounted


def _repeated(window: Window, earlier: Sequence[Point], deals: Sequence[Deal]) -> Iterator[str]:
    if window.rules.asks.stamped:
        earlier = [replace(point, day=None, time=None) for point in earlier]
    sent = Counter(repr(dump_point(replace(point, key=""))) for point in earlier)
    again = (sent & Counter(repr(dump_point(deal.point)) for deal in deals)).total()
    if again:
        yield ngettext(
            "This adds %(num)s row that had been sent already. Is that right?",
            "This adds %(num)s rows that had been sent already. Is that right?",
            again,
        )


def _warnings(window: Window, sender: Sender, standing: Submission | None) -> Iterator[str]:
    company = sender.contributor
    if window.rules.uses("agreement") and company.agreement_signed_on is None:
        yield _("It counts only once the data provider’s agreement has been signed.")
    if window.rules.uses("probation") and company.probation_since is not None:
        yield _("It counts only once the company’s probation is over.")
    if window.rules.asks.stamped:
        yield _("Each row takes the time at which this list arrives, whatever time the file gives.")
    if standing and standing.arrived_at > sender.at:
        yield _(
            "It will not count: the version of %(moment)s arrived later.",
            moment=window.when(standing.arrived_at),
        )


def _adds_to(answers: dict[Window, Submission | None], mode: str | None) -> list[Window]:
    sent = [
        window
        for window, standing in answers.items()
        if standing and standing.points and not window.rules.one_row_only
    ]
    if sent and mode not in ("add", "replace"):
        titles = joined("; ", (window.title for window in sent))
        raise Question(
            _("Figures have already been sent for %(titles)s.", titles=titles), "mode", _MODES
        )
    return sent if mode == "add" else []


def preview(db: Session, source: Source, sender: Sender, now: datetime, locale: str) -> Preview:
    """Raises a Question where the sender must choose, and a Refusal where nothing can be read."""
    table = read_deals(source, sender)
    company = sender.contributor.id
    found = sort_rows(table, sender, source.answers)
    windows = [window for window in sender.windows if window in found.deals]
    own = submissions.own_answers(db, windows, [company])
    answers = {window: own.get((window.id, company)) for window in windows}
    adding = _adds_to(answers, source.answers.get("mode"))
    parts = []
    for window, standing in answers.items():
        deals = found.deals[window]
        adds = window in adding
        earlier = [row.point() for row in standing.points] if standing and adds else []
        if (count := len(earlier) + len(deals)) > MAX_POINTS:
            raise Refusal(
                _(
                    "%(window)s would have %(count)s rows, and takes at most %(max_points)s.",
                    window=window.title,
                    count=figure(count),
                    max_points=figure(MAX_POINTS),
                )
            )
        slips = likely_slips(db, window, company, [d.point for d in deals], earlier, now, locale)
        doubts = [*_repeated(window, earlier, deals), *slips]
        warnings = list(_warnings(window, sender, standing))
        merged = _merged(window, earlier, deals, sender.at)
        parts.append(Part(window, deals, standing, adds, *merged, doubts, warnings))
    return Preview(sender, table, parts, found.left_out)
