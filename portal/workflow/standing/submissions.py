"""Reading a window's records: what stands, what was decided, and the latest runs."""

from collections.abc import Collection, Iterable, Sequence

from sqlalchemy import bindparam, exists, select
from sqlalchemy.orm import Session, aliased, joinedload, undefer_group

from portal import words
from portal.intake.values.typed import format_typed
from portal.methodology import MARKS, TYPES, Point
from portal.models import (
    Action,
    Answer,
    Calculation,
    Decision,
    Role,
    Run,
    Submission,
    Window,
)

# Statements that run for every submission are built once: that is half of a query's cost.
_VERSIONS = (
    select(Submission)
    .where(Submission.window_id.in_(bindparam("windows", expanding=True)))
    .options(joinedload(Submission.points))
    .order_by(Submission.arrived_at, Submission.id)
)
_other = aliased(Submission)
_RECENT = _VERSIONS.where(
    ~exists().where(
        _other.contributor_id == Submission.contributor_id,
        _other.window_id == Submission.window_id,
        _other.thread == Submission.thread,
        _other.id > Submission.id,
        _other.arrived_at >= Submission.arrived_at,
    )
)
_THEIR_RECENT = _RECENT.where(Submission.contributor_id.in_(bindparam("companies", expanding=True)))
_DECISIONS = (
    select(Decision)
    .where(Decision.window_id.in_(bindparam("windows", expanding=True)))
    .order_by(Decision.id)
)
_LATEST_RUN = (
    select(Calculation)
    .where(Calculation.window_id == bindparam("window"), Calculation.kind == bindparam("kind"))
    .options(undefer_group("working"))
    .order_by(Calculation.id.desc())
    .limit(1)
)


def versions(db: Session, windows: Iterable[Window]) -> Sequence[Submission]:
    """In order of arrival, which is not always the order of typing."""
    return db.scalars(_VERSIONS, {"windows": [window.id for window in windows]}).unique().all()


def versions_in_thread(db: Session, version: Submission) -> list[Submission]:
    own = Submission.contributor_id == version.contributor_id, Submission.thread == version.thread
    return list(db.scalars(_VERSIONS.where(*own), {"windows": [version.window_id]}).unique())


def recent_versions(
    db: Session, windows: Iterable[Window], companies: Collection[int] | None = None
) -> Sequence[Submission]:
    """As `versions`, less any that was followed by another both in arrival and in typing."""
    given = {"windows": [window.id for window in windows], "companies": [*(companies or ())]}
    return db.scalars(_RECENT if companies is None else _THEIR_RECENT, given).unique().all()


def standing(every: Iterable[Submission]) -> list[Submission]:
    return list({(s.window_id, s.contributor_id, s.thread): s for s in every}.values())


def own_answers(
    db: Session, windows: Iterable[Window], companies: Collection[int] | None = None
) -> dict[tuple[int, int | None], Submission]:
    """By window and contributor: its own standing answer, leaving aside what staff heard."""
    every = recent_versions(db, windows, companies)
    return {(s.window_id, s.contributor_id): s for s in every if not s.thread}


def decisions(db: Session, window: Window) -> Sequence[Decision]:
    return decisions_by_window(db, [window])[window.id]


def decisions_by_window(db: Session, windows: Iterable[Window]) -> dict[int, list[Decision]]:
    made: dict[int, list[Decision]] = {window.id: [] for window in windows}
    for row in db.scalars(_DECISIONS, {"windows": [*made]}):
        made[row.window_id].append(row)
    return made


def inclusions(made: Iterable[Decision], initial: bool = False) -> dict[str, bool]:
    """By point key. Only the administrator's decisions belong to the initial price."""
    chosen: dict[str, bool] = {}
    for decision in made:
        if decision.point_key is None or decision.action not in (Action.INCLUDE, Action.EXCLUDE):
            continue
        if decision.role != Role.ADMINISTRATOR:
            if not initial:
                chosen[decision.point_key] = decision.action == Action.INCLUDE
        elif decision.action == Action.EXCLUDE:
            chosen[decision.point_key] = False
        else:
            # The administrator can undo their own exclusion, but cannot overrule a check.
            chosen.pop(decision.point_key, None)
    return chosen


def parameters(made: Iterable[Decision]) -> dict[str, object]:
    return {key: value for decision in made for key, value in (decision.parameters or {}).items()}


def open_referrals(made: Sequence[Decision]) -> list[Decision]:
    closed = {decision.referral_id for decision in made}
    return [d for d in made if d.action == Action.REFER and d.id not in closed]


def latest_run(db: Session, window: Window, kind: Run) -> Calculation | None:
    return db.scalar(_LATEST_RUN, {"window": window.id, "kind": kind})


def point_words(window: Window, point: Point, locale: str = "en_US") -> str:
    ends = [point.price] if point.low is None or point.high is None else [point.low, point.high]
    price = " to ".join(format_typed(end, locale=locale, places=2) for end in ends)
    parts = [f"{price} {window.product.price_unit}"]
    if len(window.rules.settings["types"]) > 1 or point.type != "transaction":
        parts[0] = f"{TYPES[point.type]}: {parts[0]}"
    if point.volume is not None:
        parts.append(f"{format_typed(point.volume, locale=locale)} {window.product.volume_unit}")
    if point.day:
        parts.append(words.day(point.day))
    if point.time:
        parts.append(f"at {point.time.isoformat()}")
    parts += [f"{k} {format_typed(v, locale=locale)}" for k, v in (point.figures or {}).items()]
    parts += [
        *(point.terms or {}).values(),
        *(MARKS[m].lower() for m in sorted(point.marks) if m in MARKS),
    ]
    return "; ".join(parts)


def answer_lines(window: Window, submission: Submission, locale: str = "en_US") -> list[str]:
    if submission.answer != Answer.FIGURES:
        return ["Nothing to report" if submission.answer == Answer.NOTHING else "Withdrawn"]
    return [point_words(window, row.point(), locale) for row in submission.points]


def receipt_lines(window: Window, submission: Submission, locale: str = "en_US") -> list[str]:
    arrived = window.when(submission.arrived_at, seconds=True)
    return [*answer_lines(window, submission, locale), f"Receipt {submission.receipt}: {arrived}"]
