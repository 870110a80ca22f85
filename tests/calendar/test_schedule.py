"""What holds for any schedule that is accepted."""

from datetime import UTC, date, timedelta
from itertools import pairwise

from hypothesis import HealthCheck, given, reject, settings
from hypothesis import strategies as st

from portal.calendar.choices import LABELS, WEEKDAYS
from portal.errors import Refusal
from tests.calendar.builders import BUILTIN, schedule

DAY = timedelta(days=1)
ZONES = ["America/New_York", "Europe/London", "America/Nuuk", "Australia/Lord_Howe", "Asia/Tokyo"]
FIRST, LAST = date(2025, 12, 1), date(2026, 11, 30)
dates = st.dates(FIRST, LAST)
seeded = settings(
    derandomize=True, deadline=None, max_examples=80, suppress_health_check=list(HealthCheck)
)


@st.composite
def schedules(draw):
    name = draw(st.sampled_from(sorted(BUILTIN)))
    changes = {
        "time_zone": draw(st.sampled_from(ZONES)),
        "holiday_calendar": draw(st.sampled_from(["US", "GB-ENG", "CN", "SA", "XNYS", "none"])),
        "holiday_rule": draw(st.sampled_from(list(LABELS["holiday_rule"]))),
        "covers": draw(st.sampled_from([BUILTIN[name]["covers"], "since_last", "closing_day"])),
        "weekdays": [draw(st.sampled_from(WEEKDAYS)) for _ in BUILTIN[name]["weekdays"]],
        "day_of_month": draw(st.integers(1, 31)),
    }
    if draw(st.booleans()):
        # Crowd all five times into the hours in which clocks change.
        minutes = sorted(draw(st.sets(st.integers(0, 239), min_size=5, max_size=5)))
        events = ("notice", "opens", "reminder", "closes", "publishes")
        for event, minute in zip(events, minutes, strict=True):
            changes[f"{event}_time"] = f"{minute // 60}:{minute % 60:02}"
        changes["mails"] = []
    try:
        return schedule(name, **changes)
    except Refusal:
        reject()


@st.composite
def overrides(draw):
    start = draw(dates)
    closure = {start + n * DAY: True for n in range(draw(st.integers(0, 45)))}
    return closure | draw(st.dictionaries(dates, st.booleans(), max_size=8))


@seeded
@given(schedules(), overrides())
def test_times_are_in_order_and_periods_never_overlap(rules, overrides):
    windows = rules.windows(FIRST, LAST, overrides)
    for each in windows:
        notice, opens, reminder, closes, publishes = (
            moment.astimezone(UTC)
            for moment in (each.notice, each.opens, each.reminder, each.closes, each.publishes)
        )
        assert notice <= opens < reminder < closes < publishes
        assert each.period_start <= each.period_end
        if rules.definition()["holiday_rule"] != "keep":
            assert rules.is_business_day(publishes.astimezone(rules.zone).date(), overrides)
    for earlier, later in pairwise(windows):
        assert earlier.publishes.date() < later.publishes.date()
        assert earlier.period_end < later.period_start
        if rules.definition()["covers"] == "since_last":
            assert later.period_start == earlier.period_end + DAY


@seeded
@given(schedules(), overrides(), dates, st.integers(0, 40))
def test_a_window_is_the_same_whatever_range_is_asked_for(rules, overrides, first, length):
    last = first + length * DAY
    wide = rules.windows(first - 100 * DAY, last + 100 * DAY, overrides)
    inside = [each for each in wide if first <= each.publishes.date() <= last]
    assert rules.windows(first, last, overrides) == inside
