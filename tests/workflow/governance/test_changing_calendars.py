"""A change of calendar does what it showed, and loses neither a window nor a day."""

import random
from collections import Counter
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pytest

from portal.errors import Refusal
from portal.methodology.derived import Rule
from portal.models import Observation, Product, Publication, Stage, StoredSchedule, Window
from portal.operations.verification import verify_database
from portal.workflow.assessment import calculating, deciding
from portal.workflow.collection.moving_deadlines import move_deadline
from portal.workflow.governance.cancelling_and_adding import (
    add_publication,
    cancel_publication,
    extra_dates,
    restore_publication,
)
from portal.workflow.governance.changing_calendars import move_to_schedule, set_holiday
from portal.workflow.governance.discontinuing import set_product_active
from portal.workflow.publication.derived import defining
from portal.workflow.register.registering_products import Description
from tests.builders import new_york, point
from tests.web.desks import panel

DAY = timedelta(days=1)
WHY = "There is no trade."


def standing(agency):
    windows = agency.all(Window, Window.stage != Stage.CANCELLED)
    return sorted(windows, key=lambda window: window.period_start)


def outline(agency, count):
    return [(window.period, window.day.day) for window in standing(agency)[:count]]


def holiday(agency, product, day, is_holiday=True):
    return agency.confirm(set_holiday, product.schedule_id, date(2026, 3, day), "Snow", is_holiday)


@pytest.fixture
def twice_weekly(agency):
    """On the morning of Tuesday 10 March, with that day's window open."""
    agency.go("2026-03-06 10:00")
    product = agency.product(schedule="europe-twice-weekly")
    agency.go("2026-03-10 05:00")
    assert outline(agency, 2) == [("6–10 Mar 2026", 10), ("11–12 Mar 2026", 12)]
    return product


def test_a_holiday_at_short_notice_moves_an_open_window_and_keeps_the_next(agency, twice_weekly):
    window = agency.window()
    agency.submit(agency.provider(), window, point("850", "100"))
    (effect,) = holiday(agency, twice_weekly, 10)
    assert (effect.gaps, effect.overlaps) == ([], [])
    assert outline(agency, 3) == [
        ("6–11 Mar 2026", 11),
        ("12 Mar 2026", 12),
        ("13–17 Mar 2026", 17),
    ]
    assert agency.fresh(window).is_open(agency.now + DAY)
    agency.week({})
    assert [(price.day.day, price.price) for price in agency.all(Publication)] == [(11, 850)]


def test_a_holiday_after_the_close_moves_only_the_publication(agency, twice_weekly):
    agency.go(agency.window().closes_at)
    holiday(agency, twice_weekly, 10)
    agency.go(7 * DAY)
    assert outline(agency, 2) == [("6–10 Mar 2026", 11), ("11–12 Mar 2026", 12)]


def test_a_moved_deadline_stays_and_does_not_hide_an_earlier_holiday(agency):
    product = agency.product()
    later = agency.all(Window)[1]
    agency.do(agency.admin, move_deadline, later.id, new_york("2026-03-17 12:00"), WHY)
    holiday(agency, product, 9)
    deadlines = [window.when(window.deadline)[:22] for window in standing(agency)[:2]]
    assert deadlines == ["Tue 10 Mar 2026, 23:59", "Tue 17 Mar 2026, 12:00"]


def test_a_skipped_day_is_a_gap_unless_it_holds_figures(agency):
    product = agency.product(schedule="singapore-daily")
    agency.go("2026-03-08 22:00")  # Monday morning there
    (today,) = agency.all(Window, Window.period_start == date(2026, 3, 9))
    agency.submit(agency.provider(), today, point("850", "100"), by=agency.admin)
    (kept,) = holiday(agency, product, 9)
    assert (kept.changes, kept.remarks[0].why_it_stays[:16]) == ([], "It is under way.")
    (skipped,) = holiday(agency, product, 10)
    assert [change.why_it_stays for change in skipped.remarks] == [""]  # Monday's is no news
    assert skipped.gaps == [(date(2026, 3, 10), date(2026, 3, 10))]
    assert date(2026, 3, 10) not in [window.day for window in standing(agency)]
    holiday(agency, product, 10, None)
    assert date(2026, 3, 10) in [window.day for window in standing(agency)]


@pytest.fixture
def average(agency):
    """Of March, whose prices are due on the 11th, 18th and 25th."""
    product = agency.product()
    about = Description("Monthly coil", "The month's mean.", product.schedule_id)
    given = "AVG", "USD", "short ton", about, Rule("average", source="HRC"), date(2026, 3, 1)
    derived = agency.do(agency.admin, defining.register_derived, *given)
    return lambda: [p.price for p in agency.all(Publication, Publication.product_id == derived.id)]


def test_a_cancelled_week_no_longer_holds_up_the_average_or_serves_as_history(agency, average):
    provider = agency.provider()
    agency.week({provider: ("800", "100")})
    agency.week({provider: ("811", "100")})
    christmas = agency.to_review({provider: ("999", "100")})
    agency.go("2026-04-01 10:00")
    assert average() == []
    agency.on(agency.admin, cancel_publication, christmas, WHY)
    assert average() == [Decimal("805.50")]
    assert [row.price for row in agency.all(Observation)] == [800, 811]
    with pytest.raises(Refusal, match="A later window has closed"):
        agency.on(agency.admin, restore_publication, christmas, WHY)
    assert verify_database(agency.portal.database).faults == []


def test_nor_does_it_hold_up_later_weeks_for_want_of_a_range(agency):
    agency.product(methodology="ranged-average")
    christmas = agency.collect({})
    agency.on(agency.admin, cancel_publication, christmas, WHY)
    window = agency.collect(panel(agency, ("850",)))
    limits = {"range_low": 800, "range_high": 900}
    agency.do(agency.assessor, deciding.set_parameters, window.id, limits, WHY)
    assert agency.do(agency.admin, calculating.run_initial, window.id).price == 850


def test_cancelling_and_restoring_is_no_way_to_reopen_what_an_assessor_has_seen(agency):
    agency.product()
    window = agency.to_review(panel(agency, ("850", "100")))
    agency.on(agency.admin, cancel_publication, window, WHY)
    agency.on(agency.admin, restore_publication, window, WHY)
    with pytest.raises(Refusal, match="an assessor who has seen none"):
        agency.extend(window, "2026-03-10 12:00")


def test_a_product_that_is_discontinued_in_mid_month_gets_its_last_average(agency, average):
    agency.week(panel(agency, ("800", "100")))
    agency.do(agency.admin, set_product_active, agency.window().product_id, False, WHY)
    assert average() == [800]


def test_a_resumed_product_gets_back_a_week_whose_opening_has_passed(agency):
    product, provider, window = agency.product(), agency.provider(), agency.window()
    agency.go("2026-03-06 09:00")
    agency.do(agency.admin, set_product_active, product.id, False, WHY)
    agency.go("2026-03-06 15:00")
    agency.do(agency.admin, set_product_active, product.id, True, "Trade is back.")
    agency.go(timedelta(minutes=1))
    assert agency.submit(provider, window, point("850", "100")).receipt
    assert [mail.user_id for mail in agency.mails("opening")] == [provider.id]


# One zone, and no gaps of their own: each covers every day.
SCHEDULES = ["europe-twice-weekly", "europe-weekly", "europe-fortnightly", "europe-first-thursday"]


def days_of(first, last):
    return [first + number * DAY for number in range((last - first).days + 1)]


def change_at_random(agency, product, provider, chance):
    """Returns the effects that were shown, and any days that were cancelled by hand."""
    soon = agency.now.date() + chance.randint(1, 9) * DAY
    unclosed = [window for window in standing(agency) if window.closes_at > agency.now]
    window = chance.choice(unclosed[:4]) if unclosed else None
    match chance.choice(["holiday"] * 4 + ["schedule", "extra", "cancel", "deadline", "figures"]):
        case "holiday":
            kind = chance.choice([True, True, True, False])
            return agency.confirm(set_holiday, product.schedule_id, soon, "Snow", kind), []
        case "schedule":
            (other,) = agency.all(StoredSchedule, StoredSchedule.name == chance.choice(SCHEDULES))
            return agency.confirm(move_to_schedule, product.id, other.id, WHY), []
        case "extra":
            times = [datetime.combine(soon + DAY, time(hour), product.zone) for hour in (8, 12, 16)]
            extra = extra_dates(product, soon - chance.randint(0, 2) * DAY, soon, *times)
            return agency.confirm(add_publication, product.id, extra, WHY), []
        case "cancel" if window:
            agency.on(agency.admin, cancel_publication, window, WHY)
            return [], days_of(window.period_start, window.period_end)
        case "deadline" if window:
            agency.do(agency.admin, move_deadline, window.id, window.deadline - DAY / 24, WHY)
        case "figures" if window:
            agency.submit(provider, window, point("850", "100"), by=agency.admin)
    return [], []


def times_of(window):
    return window.period_start, window.period_end, window.opens_at, window.deadline, window.day


@pytest.mark.parametrize("seed", range(4))
def test_after_random_changes_every_day_is_covered_once_or_in_a_confirmed_gap(seed, agency):
    chance = random.Random(seed)
    agency.product(schedule=SCHEDULES[seed % 2])
    provider, confirmed, promised = agency.provider(), set(), []
    for _ in range(25):
        agency.go(timedelta(hours=chance.choice([1, 5, 20, 30])))
        held = {window.id: times_of(window) for window in standing(agency)}
        with suppress(Refusal):
            effects, cancelled = change_at_random(agency, agency.all(Product)[0], provider, chance)
            confirmed |= set(cancelled)
            promised = []
            for effect in effects:
                confirmed |= {day for gap in effect.gaps for day in days_of(*gap)}
                after = (change.after for change in effect.windows if change.after)
                promised = [(d.period_start, d.period_end, d.opens, d.closes, d.day) for d in after]
                listed = {change.window_id for change in effect.changes}
                kept = {window.id: times_of(window) for window in standing(agency)}
                assert all(kept[key] == held[key] for key in held.keys() - listed)
        if promised:
            # Windows that are planned later are those that the last preview gave.
            first, last = promised[0][0], promised[-1][0]
            made = [times_of(w) for w in standing(agency) if first <= w.period_start <= last]
            assert set(made) <= set(promised)
    agency.go(60 * DAY)
    windows = standing(agency)
    covered = Counter(day for w in windows for day in days_of(w.period_start, w.period_end))
    assert max(covered.values()) == 1
    assert set(days_of(min(covered), max(covered))) - covered.keys() <= confirmed
    assert len({window.day for window in windows}) == len(windows)
