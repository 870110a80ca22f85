"""Several holiday calendars, and a close that moves to a business day."""

import pytest

from portal.errors import Refusal
from tests.calendar.builders import day, published, schedule, window

BOTH = schedule("singapore-daily", other_calendars=["CN"])
EXTENDED = "us-monthly-window-extended"


def test_the_manual_s_example_skips_china_s_holiday_and_its_working_saturday():
    assert published(BOTH, "2025-09-30", "2025-10-13") == "09-30 10-09 10-10 10-13"


def test_singapore_s_own_holidays_still_count_and_each_is_named_with_its_calendar():
    assert published(BOTH, "2025-12-24", "2025-12-26") == "12-24 12-26"
    assert BOTH.holidays(day("2025-12-25"), day("2026-01-01")) == {
        day("2025-12-25"): "Christmas Day (SG)",
        day("2026-01-01"): "New Year's Day (SG); New Year's Day (CN)",
    }


def test_a_day_that_is_set_by_hand_overrides_every_calendar():
    assert published(BOTH, "2025-10-01", "2025-10-08", {day("2025-10-03"): False}) == "10-03"


def test_the_rules_name_every_calendar():
    assert "Holidays follow these calendars: Singapore and China." in " ".join(BOTH.describe())


@pytest.mark.parametrize(
    ("name", "closes", "publishes"),
    [
        ("us-monthly-window", "2026-01-10", "2026-01-12"),
        (EXTENDED, "2026-01-12", "2026-01-13"),
        (EXTENDED, "2026-02-10", "2026-02-11"),
        (EXTENDED, "2026-04-10", "2026-04-13"),  # a Friday
        (EXTENDED, "2026-05-11", "2026-05-12"),  # the 10th is a Sunday
        (EXTENDED, "2026-10-13", "2026-10-14"),  # a Saturday, and then Columbus Day
        (EXTENDED, "2025-11-10", "2025-11-12"),  # the 11th is Veterans Day
    ],
)
def test_only_the_extended_window_closes_on_the_next_business_day(name, closes, publishes):
    found = window(schedule(name), publishes)
    assert f"{found.closes:%F %R}" == f"{closes} 23:59"
    assert found.opens.date() == found.period_start == day(closes).replace(day=1)


@pytest.mark.parametrize(
    ("name", "changes", "field", "said"),
    [
        ("us-weekly", {"other_calendars": ["CN", "ZZ"]}, "other_calendars", "“ZZ” is not"),
        ("us-weekly", {"other_calendars": ["none"]}, "other_calendars", "“none” is not"),
        ("us-weekly", {"other_calendars": [1]}, "other_calendars", "“1” is not"),
        ("us-weekly", {"other_calendars": "CN"}, "other_calendars", "a list"),
        ("us-weekly", {"other_calendars": ["US"]}, "other_calendars", "given twice"),
        ("us-weekly", {"holiday_calendar": ["US", "CN"]}, "holiday_calendar", "other_calendars"),
        (
            "us-weekly",
            {"holiday_calendar": "none", "other_calendars": ["CN"]},
            "holiday_calendar",
            "a first",
        ),
        ("us-weekly", {"closes_on_business_day": True}, "closes_on_business_day", "monthly"),
        (EXTENDED, {"fixed_window": False}, "closes_on_business_day", "keeps its dates"),
        (EXTENDED, {"holiday_rule": "skip"}, "closes_on_business_day", "needs publication"),
        (EXTENDED, {"holiday_extension": True}, "closes_on_business_day", "combined"),
    ],
)
def test_a_fault_names_its_setting(name, changes, field, said):
    with pytest.raises(Refusal, match=said) as refused:
        schedule(name, **changes)
    assert refused.value.field == field
