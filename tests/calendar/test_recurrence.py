import pytest

from tests.calendar.builders import day, period, published, schedule, window


@pytest.mark.parametrize(
    ("name", "first", "last", "days"),
    [
        ("singapore-daily", "2026-02-13", "2026-02-23", "02-13 02-16 02-19 02-20 02-23"),
        ("china-weekly", "2026-09-23", "2026-10-14", "09-23 09-30 10-14"),
        ("europe-twice-weekly", "2025-12-22", "2026-01-06", "12-23 12-29 12-30 01-02 01-06"),
        ("europe-fortnightly", "2025-12-01", "2026-02-05", "12-10 12-24 01-07 01-21 02-04"),
        # 2026 has a 53rd week, which upsets counting by odd and even week numbers.
        ("europe-fortnightly", "2026-12-01", "2027-01-31", "12-09 12-23 01-06 01-20"),
        ("europe-first-thursday", "2026-01-01", "2026-04-30", "01-02 02-05 03-05 04-02"),
        ("europe-last-friday", "2026-10-01", "2027-01-31", "10-30 11-27 12-24 01-29"),
        ("us-tenth", "2026-09-11", "2027-01-31", "10-13 11-10 12-10 01-11"),
        ("us-monthly-window", "2026-10-01", "2026-12-31", "10-13 11-12 12-11"),
        ("europe-quarterly", "2028-01-01", "2028-12-31", "01-17 04-18 07-17 10-16"),
        (
            "us-scrap",
            "2026-03-09",
            "2026-04-24",
            "03-13 03-20 03-27 03-30 03-31 04-01 04-02 04-03 04-06 04-07 04-08 04-09 04-10 "
            "04-17 04-24",
        ),
        (
            "us-scrap",
            "2026-12-14",
            "2027-01-15",
            "12-18 12-24 12-28 12-29 12-30 12-31 01-04 01-05 01-06 01-07 01-08 01-15",
        ),
    ],
)
def test_each_pattern_publishes_on_its_days(name, first, last, days):
    assert published(schedule(name), first, last) == days


@pytest.mark.parametrize(
    ("rule", "weekday", "days"),
    [
        ("keep", "friday", "04-03"),
        ("previous", "friday", "04-02"),
        ("next", "friday", "04-07"),
        ("nearest", "friday", "04-02"),
        ("nearest", "monday", "04-07"),
        ("skip", "friday", ""),
    ],
)
def test_each_holiday_rule_at_easter(rule, weekday, days):
    rules = schedule("europe-weekly", weekdays=[weekday], holiday_rule=rule)
    assert published(rules, "2026-04-01", "2026-04-09") == days


def test_the_nearest_business_day_is_the_later_on_a_tie():
    assert published(schedule(holiday_rule="nearest"), "2026-11-09", "2026-11-13") == "11-12"


def test_a_short_month_uses_its_last_day():
    rules = schedule("us-tenth", day_of_month=31, holiday_rule="keep", count_in="calendar_days")
    assert published(rules, "2028-01-01", "2028-04-30") == "01-31 02-29 03-31 04-30"


def test_a_date_can_move_back_into_the_year_before():
    rules = schedule("us-tenth", day_of_month=1, holiday_rule="previous")
    assert published(rules, "2026-12-01", "2026-12-31") == "12-01 12-31"
    assert published(rules, "2027-01-01", "2027-01-31") == ""


def test_two_dates_on_one_day_give_the_window_that_moved_least():
    # 1 to 7 October are holidays, so the 1st moves onto the 8th.
    rules = schedule("china-weekly", weekdays=["thursday"], holiday_rule="next")
    assert published(rules, "2026-09-24", "2026-10-15") == "09-24 10-08 10-15"
    assert period(window(rules, "2026-10-08")) == "2026-09-27 2026-10-03"


def test_a_date_moved_over_a_long_closure_is_found_from_its_new_day_alone():
    closed = {day(f"2026-03-{number:02}"): True for number in range(1, 32)}
    assert period(window(schedule("us-tenth"), "2026-04-01", closed)) == "2026-03-01 2026-03-31"


def test_a_daily_market_follows_its_countrys_weekend():
    rules = schedule("singapore-daily", time_zone="Asia/Riyadh", holiday_calendar="SA")
    assert published(rules, "2026-01-08", "2026-01-12") == "01-08 01-11 01-12"


def test_a_daily_market_can_keep_holidays_without_gaining_weekends():
    rules = schedule("singapore-daily", holiday_rule="keep")
    assert published(rules, "2026-04-02", "2026-04-06") == "04-02 04-03 04-06"
