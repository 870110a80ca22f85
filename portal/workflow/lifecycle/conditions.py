"""The conditions in the table. Each gives the refusal, or None if it is met."""

from collections.abc import Callable
from datetime import datetime, timedelta

from sqlalchemy import select

from portal.errors import Refusal
from portal.languages import _
from portal.methodology.records import load_result
from portal.models import Cancellation, Publication, Stage, Status, Window
from portal.workflow.lifecycle.situation import Situation
from portal.workflow.standing import arrivals, calculations, decisions, prices

Condition = Callable[[Situation], Refusal | None]

# A retraction takes a moment to commit, and nobody may see a price that is then retracted.
TOO_NEAR_TO_RETRACT = timedelta(seconds=5)

TIME_FOR_TALK = "Market talk can be recorded from the opening until the price is approved."
NEEDS_AN_ASSESSOR = "The window has closed, so an assessor must agree to a new deadline."
REQUEST_HAS_ENDED = "This request has been answered, replaced by another, or overtaken."
REFERRAL_HAS_ENDED = "This referral has already been answered or set aside."
ONLY_A_CORRECTION = "This price has been published, or is about to be. It can only be corrected."


def _unless(met: object, message: str, field: str | None = None) -> Refusal | None:
    return None if met else Refusal(message, field)


def _before_the_close(window: Window, arrived_at: datetime, field: str | None) -> Refusal | None:
    if arrived_at < window.closes_at:
        return None
    return Refusal(
        _(
            "%(window)s closed on %(moment)s. Figures that arrive later cannot be counted.",
            window=window.title,
            moment=window.when(window.deadline, seconds=True),
        ),
        field,
    )


def is_real(situation: Situation) -> Refusal | None:
    return _unless(not situation.window.product.practice, "A practice publishes nothing.")


def is_practice(situation: Situation) -> Refusal | None:
    return _unless(situation.window.product.practice, "This window is no practice.")


def is_open(situation: Situation) -> Refusal | None:
    return _unless(situation.window.is_open(situation.now), "This window is not open.")


def has_no_price(situation: Situation) -> Refusal | None:
    released = select(Publication.id).where(
        Publication.window_id == situation.window.id, prices.NOT_RETRACTED
    )
    message = "A provisional price has been released, so a final one must follow."
    return _unless(situation.db.scalar(released.limit(1)) is None, message)


def was_cancelled_by_a_person(situation: Situation) -> Refusal | None:
    window = situation.window
    if window.cancelled_by == Cancellation.CALENDAR:
        return Refusal("A change of calendar cancelled it. Undo that, or add a publication.")
    if not window.product.active:
        return Refusal(f"{window.product.name} is discontinued. Resume it first.")
    return None


def still_has_its_place(situation: Situation) -> Refusal | None:
    """Each period is checked against those before it, and no day is covered twice."""
    window = situation.window
    others = select(Window).where(
        Window.product_id == window.product_id,
        Window.stage != Stage.CANCELLED,
        Window.period_end >= window.period_start,
    )
    for other in situation.db.scalars(others):
        if other.period_start <= window.period_end or other.day == window.day:
            return Refusal(f"The window for {other.period} has taken its place.")
        if other.closes_at <= situation.now:
            return Refusal("A later window has closed since, so it stays cancelled.")
    return None


def arrived_while_open(situation: Situation) -> Refusal | None:
    window = situation.window
    arrived_at = situation.arrived_at or situation.now
    if arrived_at < window.opens_at:
        return Refusal(
            _(
                "%(window)s opens on %(moment)s.",
                window=window.title,
                moment=window.when(window.opens_at),
            )
        )
    return _before_the_close(window, arrived_at, None)


def reached_staff_in_time(situation: Situation) -> Refusal | None:
    """Staff type the time of arrival, so they can still enter a deal after the close."""
    window = situation.window
    arrived_at = situation.arrived_at or min(situation.now, window.deadline)
    if arrived_at > situation.now:
        return Refusal("The time of arrival is in the future.", "arrived_at")
    if arrived_at < window.begins_at:
        first = window.when(window.begins_at)
        return Refusal(f"{window.title} takes figures from {first}.", "arrived_at")
    return _before_the_close(window, arrived_at, "arrived_at")


def takes_hearsay(situation: Situation) -> Refusal | None:
    """Where each contributor has one point, anything more would be staff contributing."""
    window = situation.window
    message = f"{window.product.name} takes only contributors’ own answers."
    return _unless(window.rules.settings["several_rows"], message)


def has_opened_for_talk(situation: Situation) -> Refusal | None:
    return _unless(situation.now >= situation.window.opens_at, TIME_FOR_TALK)


def has_period_settings(situation: Situation) -> Refusal | None:
    message = "This methodology has nothing to set for one period."
    return _unless(situation.window.rules.per_period, message)


def _has_closed(situation: Situation) -> bool:
    return decisions.has_closed(situation.window, situation.decisions, situation.now)


def has_never_closed(situation: Situation) -> Refusal | None:
    return _unless(not _has_closed(situation), NEEDS_AN_ASSESSOR)


def has_closed_once(situation: Situation) -> Refusal | None:
    return _unless(_has_closed(situation), "It has not closed, so its deadline can simply move.")


def deadline_has_passed(situation: Situation) -> Refusal | None:
    window = situation.window
    message = f"{window.title} does not close until {window.when(window.deadline)}."
    return _unless(situation.now >= window.closes_at, message)


def nothing_is_in_flight(situation: Situation) -> Refusal | None:
    window = situation.window
    return _unless(
        arrivals.finished_before(situation.db, situation.now) >= window.closes_at,
        f"{window.title} has closed, but the portal is still taking in what reached it before "
        "the deadline. Try again in a moment.",
    )


def assessors_have_seen_nothing(situation: Situation) -> Refusal | None:
    """Administrators see figures as they arrive, so only an assessor can have seen none."""
    db = situation.db
    window = situation.window
    seen = decisions.could_have_been_seen(db, window, situation.decisions)
    return _unless(
        not seen and not prices.of_window(db, window, situation.now),
        "Reopening needs an assessor who has seen none of this period’s figures. A point has "
        "been taken out, a later period reviewed or a price published, so there is none.",
    )


def extension_is_pending(situation: Situation) -> Refusal | None:
    pending = decisions.pending_extension(situation.window, situation.decisions, situation.now)
    return _unless(pending, REQUEST_HAS_ENDED)


def range_is_set(situation: Situation) -> Refusal | None:
    window = situation.window
    missing = window.rules.missing(decisions.parameters(situation.decisions))
    message = f"{window.title} cannot be calculated until the assessor sets its range."
    return _unless(not missing, message)


def a_referral_is_open(situation: Situation) -> Refusal | None:
    return _unless(decisions.open_referrals(situation.decisions), REFERRAL_HAS_ENDED)


def no_referral_is_open(situation: Situation) -> Refusal | None:
    message = "A referral is still open. Wait for its answer, or set it aside."
    return _unless(not decisions.open_referrals(situation.decisions), message)


def has_not_signed(situation: Situation) -> Refusal | None:
    signed = {signature.user_id for signature in decisions.signers(situation.decisions)}
    message = "You have already signed this price. It needs a different person."
    return _unless(situation.actor is None or situation.actor.id not in signed, message)


def has_enough_signatures(situation: Situation) -> Refusal | None:
    final = calculations.final_run(situation.db, situation.window)
    needed = calculations.sign_offs_needed(situation.window, load_result(final.result), final)
    message = f"This price needs the signatures of {needed} different assessors."
    return _unless(len(decisions.signers(situation.decisions)) >= needed, message)


def is_past_the_close(situation: Situation) -> Refusal | None:
    message = "A provisional price cannot be released before the close."
    return _unless(situation.now >= situation.window.closes_at, message)


def _final_shows_by(situation: Situation, moment: datetime) -> bool:
    shown = prices.of_window(situation.db, situation.window, moment)
    return any(version.status == Status.FINAL for version in shown)


def final_price_is_hidden(situation: Situation) -> Refusal | None:
    if situation.window.stage == Stage.APPROVED:
        return None
    soon = situation.now + TOO_NEAR_TO_RETRACT
    return _unless(not _final_shows_by(situation, soon), ONLY_A_CORRECTION)


def final_price_shows(situation: Situation) -> Refusal | None:
    message = "This price has not been published yet."
    return _unless(_final_shows_by(situation, situation.now), message)
