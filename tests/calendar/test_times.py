from datetime import UTC, timedelta

import pytest

from tests.calendar.builders import day, period, published, schedule, window


def test_an_ordinary_us_week_runs_from_friday_to_wednesday():
    found = window(schedule(), "2026-01-14")
    assert period(found) == "2026-01-04 2026-01-10"
    assert found.notice.isoformat() == "2026-01-09T08:00:00-05:00"
    assert found.opens.isoformat() == "2026-01-09T12:00:00-05:00"
    assert found.reminder.isoformat() == "2026-01-12T09:00:00-05:00"
    assert found.closes.isoformat() == "2026-01-12T23:59:59-05:00"
    assert found.publishes.isoformat() == "2026-01-14T09:00:00-05:00"


def test_an_ordinary_european_week_closes_earlier_and_publishes_later():
    found = window(schedule("europe-weekly"), "2026-01-21")
    assert period(found) == "2026-01-11 2026-01-17"
    assert found.closes.isoformat() == "2026-01-19T22:59:59+00:00"
    assert found.publishes.isoformat() == "2026-01-21T14:00:00+00:00"


@pytest.mark.parametrize(
    ("name", "opens", "closes", "publishes"),
    [
        pytest.param("us-weekly", "2026-01-16", "2026-01-20", "2026-01-21", id="holiday Monday"),
        pytest.param("us-weekly", "2026-06-19", "2026-06-23", "2026-06-24", id="holiday Friday"),
        pytest.param("us-weekly", "2026-07-03", "2026-07-07", "2026-07-08", id="observed Friday"),
        pytest.param("us-weekly", "2026-10-09", "2026-10-13", "2026-10-14", id="Columbus Day"),
        pytest.param("us-weekly", "2026-04-03", "2026-04-06", "2026-04-08", id="Good Friday"),
        pytest.param("us-weekly", "2026-11-06", "2026-11-09", "2026-11-11", id="Wednesday"),
        pytest.param("us-weekly", "2025-11-07", "2025-11-10", "2025-11-12", id="Tuesday"),
        pytest.param("us-weekly", "2021-12-31", "2022-01-04", "2022-01-05", id="New Year early"),
        pytest.param("us-weekly", "2024-12-27", "2024-12-30", "2025-01-01", id="New Year's Day"),
        pytest.param("europe-weekly", "2026-04-03", "2026-04-07", "2026-04-08", id="Easter"),
        pytest.param("europe-weekly", "2026-08-28", "2026-09-01", "2026-09-02", id="August"),
        pytest.param("europe-weekly", "2023-12-22", "2023-12-26", "2023-12-27", id="never later"),
        pytest.param("europe-weekly", "2027-01-01", "2027-01-05", "2027-01-06", id="New Year"),
    ],
)
def test_only_a_holiday_friday_or_monday_moves_the_close_to_tuesday(name, opens, closes, publishes):
    found = window(schedule(name), publishes)
    assert found.opens.date() == day(opens)
    assert found.reminder.date() == found.closes.date() == day(closes)


def test_a_period_may_span_the_year_end():
    assert period(window(schedule(), "2027-01-06")) == "2026-12-27 2027-01-02"


def test_overrides_add_and_remove_holidays():
    added = window(schedule(), "2026-01-14", {day("2026-01-12"): True})
    removed = window(schedule(), "2026-01-21", {day("2026-01-19"): False})
    assert (added.closes.date(), removed.closes.date()) == (day("2026-01-13"), day("2026-01-19"))


@pytest.mark.parametrize(
    ("name", "publishes", "opens", "closes"),
    [
        ("us-weekly", "2026-03-11", "2026-03-06T12:00:00-05:00", "2026-03-09T23:59:59-04:00"),
        ("us-weekly", "2026-11-04", "2026-10-30T12:00:00-04:00", "2026-11-02T23:59:59-05:00"),
        ("europe-weekly", "2026-04-01", "2026-03-27T12:00:00+00:00", "2026-03-30T22:59:59+01:00"),
        ("europe-weekly", "2026-10-28", "2026-10-23T12:00:00+01:00", "2026-10-26T22:59:59+00:00"),
    ],
)
def test_local_times_hold_across_a_clock_change(name, publishes, opens, closes):
    found = window(schedule(name), publishes)
    assert (found.opens.isoformat(), found.closes.isoformat()) == (opens, closes)


def sunday_night(**times):
    return schedule("us-scrap", pattern="weekdays", weekdays=["sunday"], mails=[], **times)


def test_a_skipped_time_moves_on_an_hour_and_publication_still_follows_the_close():
    rules = sunday_night(
        holiday_rule="keep",
        notice_time="00:00",
        opens_time="00:30",
        reminder_time="01:00",
        closes_time="02:30",
        publishes_time="03:00",
    )
    found = window(rules, "2026-03-08")
    assert found.closes.isoformat() == "2026-03-08T03:30:59-04:00"
    assert found.publishes.isoformat() == "2026-03-08T03:31:00-04:00"


def test_in_a_repeated_hour_the_window_opens_the_first_time_and_closes_the_second():
    rules = sunday_night(
        holiday_rule="keep",
        notice_time="01:00",
        opens_time="01:10",
        reminder_time="01:20",
        closes_time="01:30",
        publishes_time="01:40",
    )
    found = window(rules, "2026-11-01")
    assert found.opens.isoformat() == "2026-11-01T01:10:00-04:00"
    assert found.closes.isoformat() == "2026-11-01T01:30:59-05:00"
    assert found.publishes.isoformat() == "2026-11-01T01:40:00-05:00"


def test_a_publication_pushed_past_midnight_belongs_to_the_day_it_appears():
    # Nuuk goes from 23:00 on Saturday 28 March straight to Sunday.
    rules = schedule(time_zone="America/Nuuk", weekdays=["saturday"], publishes_time="23:30")
    assert published(rules, "2026-03-28", "2026-03-28") == ""
    assert window(rules, "2026-03-29").publishes.isoformat() == "2026-03-29T00:30:00-01:00"


def test_a_lost_hour_does_not_cut_the_reminders_twelve():
    rules = schedule(closes_days=3, closes_time="09:00", reminder_days=1, reminder_time="21:00")
    found = window(rules, "2026-03-11")
    assert found.reminder.isoformat() == "2026-03-07T20:00:00-05:00"
    assert found.closes.astimezone(UTC) - found.reminder == timedelta(hours=12, seconds=59)


def test_a_time_stamp_includes_its_whole_minute():
    found = window(schedule("singapore-daily"), "2026-02-16")
    assert found.closes.isoformat() == "2026-02-16T17:30:59+08:00"
    assert period(found) == "2026-02-16 2026-02-16"


def test_the_monthly_window_keeps_days_1_to_10_when_publication_moves():
    # Sunday 11 October, then Columbus Day.
    found = window(schedule("us-monthly-window"), "2026-10-13")
    assert found.opens.isoformat() == "2026-10-01T00:00:00-04:00"
    assert found.closes.isoformat() == "2026-10-10T23:59:59-04:00"
    assert period(found) == "2026-10-01 2026-10-31"


def test_business_days_are_counted_back_over_weekends_and_holidays():
    found = window(schedule("us-tenth"), "2026-10-13")
    assert (found.opens.date(), found.closes.date()) == (day("2026-10-07"), day("2026-10-13"))


@pytest.mark.parametrize(
    ("name", "changes", "publishes", "covered"),
    [
        ("europe-quarterly", {}, "2026-01-15", "2025-10-01 2025-12-31"),
        ("europe-quarterly", {"covers": "same_quarter"}, "2026-04-15", "2026-04-01 2026-06-30"),
        ("europe-quarterly", {"covers": "since_last"}, "2026-07-15", "2026-04-14 2026-07-13"),
        ("europe-first-thursday", {}, "2024-03-07", "2024-02-01 2024-02-29"),
        ("europe-fortnightly", {}, "2026-01-21", "2026-01-07 2026-01-20"),
        ("us-weekly", {"covers": "same_week"}, "2026-01-14", "2026-01-11 2026-01-17"),
        ("us-weekly", {"weekdays": ["sunday"]}, "2026-01-11", "2026-01-04 2026-01-10"),
        ("us-scrap", {}, "2026-03-13", "2026-03-07 2026-03-13"),
        ("us-scrap", {}, "2026-03-30", "2026-03-28 2026-03-30"),
        ("china-weekly", {"covers": "since_last"}, "2026-02-25", "2026-02-11 2026-02-24"),
        # Saturday 31 January moves into February, and still covers January.
        ("us-tenth", {"day_of_month": 31}, "2026-02-02", "2026-01-01 2026-01-31"),
    ],
)
def test_a_window_covers_the_period_chosen(name, changes, publishes, covered):
    assert period(window(schedule(name, **changes), publishes)) == covered
