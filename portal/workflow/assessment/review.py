"""All that an assessor is shown about a window. Only a named product has names in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.methodology import Inputs, Outcome, Result, advice, calculate
from portal.methodology.disclosure import reveal_together, revealing
from portal.methodology.exact import ratio, total
from portal.methodology.records import load_inputs, load_result
from portal.methodology.steps.base import shared_groups, volumes
from portal.methodology.sufficiency import Sufficiency, rests_on_talk
from portal.models import (
    Action,
    Assignment,
    Calculation,
    Contributor,
    Decision,
    Publication,
    Role,
    Run,
    Side,
    Stage,
    Window,
)
from portal.models.windows import BEFORE_INITIAL, BEFORE_RELEASE, FROM_REVIEW, UNFINISHED
from portal.workflow.assessment.inputs import companies_in
from portal.workflow.assessment.proposals import can_be_adjusted, proposal, with_adjustment
from portal.workflow.assessment.rationales import draft_rationale, earlier_results, final_figures
from portal.workflow.assessment.signatures import sufficiency_of
from portal.workflow.lifecycle import Offers, WindowAct
from portal.workflow.paging import Page, PageRequest, read_page
from portal.workflow.standing import calculations, history, practice, prices, sources
from portal.workflow.standing.calculations import sign_offs_needed
from portal.workflow.standing.decisions import (
    inclusions,
    lapsed_adjustments,
    open_referrals,
    parameters,
    signers,
)

# Each what-if is a calculation, so for a very long list they are left to the decision page.
_MOST_WHAT_IFS = 150


@dataclass(frozen=True)
class Line:
    outcome: Outcome
    volume_share: Fraction | None  # its weight before any cap or factor
    otherwise: Result | None  # without it if it is in, and with it if it is out
    track: advice.Track
    suggestions: Sequence[advice.Suggestion]
    decisions: Sequence[Decision]
    referral: Decision | None
    is_contributor: bool
    sentiment: bool
    can_be_adjusted: bool
    group: str | None  # its random label, if another contributor has it too

    @property
    def can_be_reversed(self) -> bool:
        return _can_be_reversed(self.outcome)

    @property
    def can_be_referred(self) -> bool:
        return self.is_contributor and self.referral is None and not self.outcome.has("matched")


@dataclass(frozen=True)
class Review:
    window: Window
    inputs: Inputs
    result: Result
    lines: list[Line]
    steps: list[tuple[Decision | None, Decimal | None]]  # the price after each; first, the initial
    slip: advice.Slip | None
    revealing: int
    reveals_with_earlier: bool  # beside a version that has been released
    data: Sufficiency
    rests_on_talk: bool
    adjustment_needs_peer: bool
    lapsed: list[Decision]
    last: Publication | None
    final: Calculation | None
    signers: list[Decision]
    sign_offs: int
    referrals: list[Decision]
    draft: str
    comparisons: dict[str, advice.Comparison]

    @property
    def is_in_review(self) -> bool:
        return self.window.stage == Stage.REVIEW

    @property
    def awaits_signatures(self) -> bool:
        return self.window.stage == Stage.SIGNING

    @property
    def outdated_referrals(self) -> list[Decision]:
        """Open, but about a point that has since changed."""
        shown = [line.referral for line in self.lines]
        return [referral for referral in self.referrals if referral not in shown]


def _can_be_reversed(outcome: Outcome) -> bool:
    """Whether an assessor may exclude the point if it is in, or re-include it if it is out."""
    return outcome.counted or outcome.has("duplicate")


def panel(db: Session, product_id: int) -> dict[Side, int]:
    """Totals for the whole panel: those for one period could give away a newcomer's side."""
    counts = select(Contributor.side, func.count()).join(Assignment).group_by(Contributor.side)
    on_it = Assignment.product_id == product_id, Assignment.active, Contributor.active
    return dict(db.execute(counts.where(*on_it).order_by(Contributor.side)).all())


def in_hand(db: Session, now: datetime) -> Sequence[Window]:
    begun = (Window.notice_at <= now) | (Window.stage != Stage.COLLECTING)
    query = select(Window).where(Window.stage.in_(UNFINISHED), begun)
    return db.scalars(query.order_by(Window.publishes_at, Window.product_id)).all()


def page_of_published(db: Session, wanted: PageRequest) -> Page[Window]:
    published = select(Window).where(Window.stage == Stage.PUBLISHED)
    return read_page(db, published.order_by(Window.publishes_at.desc(), Window.id.desc()), wanted)


class Task(StrEnum):
    EXTENSION = "Decide on an extension"
    RANGE = "Set the range"
    CALL = "Ring round"
    WAIT = "Waiting for a referral"
    REVIEW = "Review and approve"
    SIGN_OFF = "Sign off"


def needs_range(window: Window, made: Sequence[Decision]) -> bool:
    return window.stage in BEFORE_INITIAL and bool(window.rules.missing(parameters(made)))


def is_never_reviewed(window: Window) -> bool:
    return window.stage in (Stage.IMPORTED, Stage.CANCELLED)


def task(offers: Offers) -> Task | None:
    """What this person has to do about a window now."""
    if offers.allows(WindowAct.DECLINE_EXTENSION):
        return Task.EXTENSION
    if offers.allows(WindowAct.SET_PARAMETERS) and needs_range(offers.window, offers.decisions):
        return Task.RANGE
    is_collecting = offers.window.stage == Stage.COLLECTING
    if offers.window.product.named and is_collecting and offers.allows(WindowAct.RECORD_TALK):
        return Task.CALL
    if offers.in_stage_for(WindowAct.APPROVE):
        return Task.REVIEW if offers.allows(WindowAct.APPROVE) else Task.WAIT
    if offers.allows(WindowAct.SIGN_OFF):
        return Task.SIGN_OFF
    return None


def visible(window: Window, made: Sequence[Decision]) -> list[Decision]:
    """A take-out quotes a submission, so it too is hidden until the initial calculation."""
    return [d for d in made if d.point_key is None or window.stage not in BEFORE_INITIAL]


def _steps(
    db: Session, window: Window, inputs: Inputs, made: Sequence[Decision]
) -> list[tuple[Decision | None, Decimal | None]]:
    keys = {point.key for point in inputs.points}
    decided = inclusions(made, initial=True)
    inputs = replace(inputs, adjustments={})
    initial = calculations.latest_run(db, window, Run.INITIAL)
    stored = initial.price if initial else None
    steps: list[tuple[Decision | None, Decimal | None]] = [(None, stored)]
    # A rule can keep a point out of the initial price only. Its return is a step that nobody took.
    undecided = calculate(window.rules, replace(inputs, decisions=decided))
    before = load_result(initial.result) if initial else undecided
    were_in = {outcome.point.key for outcome in before.included}
    if back := [o.point.contributor for o in undecided.included if o.point.key not in were_in]:
        by_rule = Decision(action=Action.INCLUDE, contributor=f"by rule: {', '.join(back)}")
        steps.append((by_rule, undecided.price))
    for decision in made:
        key = decision.point_key or ""
        stands = key.startswith("previous:") or keys.issuperset(key.split("+"))
        changes = decision.action in (Action.INCLUDE, Action.EXCLUDE, Action.ADJUST)
        if changes and stands and decision.role == Role.ASSESSOR:
            if decision.parameters:
                inputs = with_adjustment(inputs, key, Decimal(decision.parameters["amount"]))
            else:
                decided = {**decided, key: decision.action == Action.INCLUDE}
            steps.append(
                (decision, calculate(window.rules, replace(inputs, decisions=decided)).price)
            )
    return steps


def _lines(
    window: Window,
    inputs: Inputs,
    result: Result,
    made: Sequence[Decision],
    tracks: dict[str, advice.Track],
) -> list[Line]:
    confirmed = {d.point_key or "" for d in made if d.action == Action.CONFIRM}
    suggested = advice.suggestions(window.rules, result, tracks, confirmed)
    referred = {referral.point_key: referral for referral in open_referrals(made)}
    volume = total(volumes(result.included))
    groups = shared_groups(result.outcomes)
    lines = []
    for outcome in result.outcomes:
        point, otherwise = outcome.point, None
        if _can_be_reversed(outcome) and len(result.outcomes) <= _MOST_WHAT_IFS:
            otherwise = advice.what_if(window.rules, inputs, {point.key: not outcome.included})
        own = [decision for decision in made if decision.point_key == point.key]
        lines.append(
            Line(
                outcome,
                ratio(point.volume, volume) if outcome.included and point.volume else None,
                otherwise,
                tracks.get(point.contributor, ()),
                [
                    suggestion
                    for suggestion in suggested.get(point.key, ())
                    if not (
                        outcome.included
                        if suggestion.action == "include"
                        else point.key in referred
                    )
                ],
                own,
                referred.get(point.key),
                point.contributor in tracks and not window.product.named,
                window.rules.is_sentiment(outcome),
                can_be_adjusted(window, outcome),
                point.group if point.group in groups else None,
            )
        )
    return lines


def _slip(
    window: Window, inputs: Inputs, result: Result, made: Sequence[Decision]
) -> advice.Slip | None:
    """Leaves aside points that are back in, that a person put out, or that need confirming."""
    slip = advice.slip(window.rules, result)
    if slip is None:
        return None
    confirmed = {decision.point_key for decision in made if decision.action == Action.CONFIRM}
    confirm_first = window.rules.settings.get("confirm_first")
    offered = [
        o
        for o in slip.pushed_out
        if o.point.key not in inputs.decisions
        and not (confirm_first and o.has("price_variance") and o.point.key not in confirmed)
    ]
    return advice.Slip(slip.culprit, offered) if offered else None


def sheet(db: Session, window: Window, made: Sequence[Decision], now: datetime) -> Review | None:
    """None until the initial calculation: before that, assessors see no submission."""
    if window.stage not in FROM_REVIEW:
        return None
    final = None if window.stage == Stage.REVIEW else calculations.latest_run(db, window, Run.FINAL)
    if final:
        inputs, result = load_inputs(final.inputs), load_result(final.result)
    else:
        inputs, result = proposal(db, window, made)
    settings = window.rules.settings
    looked_back = max(settings.get("regular_periods", 13), settings.get("silent_periods", 0))
    earlier = history.earlier_windows(db, window, looked_back)
    if window.product.named:
        tracks = sources.tracks(db, window.product_id, earlier)
    else:
        companies = {**companies_in(db, inputs), **practice.rehearsing(window)}
        tracks = history.tracks(db, earlier, companies)
    lines = _lines(window, inputs, result, made, tracks)
    decided = [inputs.decisions.get(outcome.point.key) for outcome in result.outcomes]
    published = prices.by_window(db, earlier, now)
    released = earlier_results(db, window) if window.stage in BEFORE_RELEASE else []
    figures = final_figures(db, window, result, result.price)
    return Review(
        window=window,
        inputs=inputs,
        result=result,
        lines=lines,
        steps=_steps(db, window, inputs, made),
        slip=_slip(window, inputs, result, made),
        revealing=revealing(result),
        reveals_with_earlier=any(reveal_together(other, result) for other in released),
        data=sufficiency_of(window, made, inputs, result),
        rests_on_talk=rests_on_talk(window.rules, result),
        adjustment_needs_peer=calculations.adjustment_needs_peer(window, result),
        lapsed=lapsed_adjustments(made, (point.key for point in inputs.points)),
        last=prices.comparable(db, window, now),
        final=final,
        signers=signers(made),
        sign_offs=sign_offs_needed(window, result, final),
        referrals=open_referrals(made),
        draft=draft_rationale(
            window.edition, result, figures, decided.count(True), decided.count(False)
        ),
        comparisons=advice.comparisons(inputs, result, tracks, published),
    )
