import json
import tomllib
from datetime import time

import pytest
import tomli_w

from portal.calendar import builtin_schedules, form_fields, parse_schedule
from portal.errors import Refusal
from tests.calendar.builders import BUILTIN, schedule


@pytest.mark.parametrize("name", BUILTIN)
def test_a_definition_survives_json_toml_and_a_browser(name):
    definition = schedule(name).definition()
    typed = {
        key: value if isinstance(value, list) else str(value) for key, value in definition.items()
    }
    for copy in json.loads(json.dumps(definition)), tomllib.loads(tomli_w.dumps(definition)), typed:
        assert parse_schedule(copy).definition() == definition


def test_changing_a_built_in_definition_leaves_the_original():
    builtin_schedules()["us-weekly"]["mails"].clear()
    assert builtin_schedules()["us-weekly"]["mails"] == ["notice", "opening", "reminder", "closing"]


def test_daily_schedules_send_one_mail():
    assert schedule("singapore-daily").mails == schedule("us-scrap").mails == ("reminder",)


def test_spellings_are_made_regular():
    found = schedule(
        opens_time=time(12), notice_time="8:00", mails=["closing", "notice", "closing"]
    ).definition()
    assert (found["opens_time"], found["notice_time"]) == ("12:00", "08:00")
    assert found["mails"] == ["notice", "closing"]


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"time_zone": "../../etc/passwd"}, "time_zone", "name of a time zone"),
        ({"time_zone": "localtime"}, "time_zone", "name of a time zone"),
        ({"time_zone": 5}, "time_zone", "must be text"),
        ({"holiday_calendar": "US-ZZ"}, "holiday_calendar", "US-ZZ"),
        ({"holiday_calendar": "GB"}, "holiday_calendar", "GB-ENG"),
        ({"pattern": "FREQ=WEEKLY"}, "pattern", "one of business_days"),
        ({"weekdays": "monday"}, "weekdays", "a list"),
        ({"weekdays": ["funday"]}, "weekdays", "funday"),
        ({"weekdays": []}, "weekdays", "Choose a day"),
        ({"pattern": "weekday_of_month", "weekdays": ["monday", "friday"]}, "weekdays", "only one"),
        ({"pattern": "every_second_week"}, "reference_date", "Give a date"),
        ({"reference_date": "2026-02-30"}, "reference_date", "must be a date"),
        ({"closes_time": "24:00"}, "closes_time", "00:00 to 23:59"),
        ({"closes_time": "23:59:30"}, "closes_time", "whole minutes"),
        ({"closes_time": "23:59+01:00"}, "closes_time", "00:00 to 23:59"),
        ({"closes_time": ""}, "closes_time", "is needed"),
        ({"opens_days": -1}, "opens_days", "0 to 92"),
        ({"opens_days": True}, "opens_days", "whole number"),
        ({"day_of_month": 32}, "day_of_month", "1 to 31"),
        ({"fixed_window": "perhaps"}, "fixed_window", "true or false"),
        ({"close_time": "12:00"}, "close_time", "Did you mean closes_time"),
        ({"weekdays": ["monday", "friday"]}, "covers", "more than once a week"),
        ({"covers": "same_month"}, "covers", "more than once a month"),
        ({"pattern": "day_of_month", "covers": "same_quarter"}, "covers", "once a quarter"),
        ({"fixed_window": True, "holiday_rule": "nearest"}, "fixed_window", "move earlier"),
        ({"count_in": "business_days"}, "count_in", "calendar days"),
        ({"notice_time": "12:01"}, "notice_time", "after the opening"),
        ({"closes_days": 6}, "closes_days", "close after it opens"),
        ({"closes_days": 0}, "publishes_time", "after the close"),
        ({"reminder_days": 4}, "reminder_days", "after the opening"),
        ({"reminder_days": 3, "reminder_time": "12:00"}, "reminder_time", "after the opening"),
        ({"reminder_time": "23:59", "mails": []}, "reminder_time", "before the close"),
        ({"reminder_time": "12:00"}, "reminder_time", "12 hours"),
        ({"closes_days": 1}, "holiday_extension", "one more day"),
    ],
)
def test_a_fault_is_refused_with_its_setting(changes, field, words):
    with pytest.raises(Refusal, match=words) as caught:
        schedule(**changes)
    assert caught.value.field == field


def test_a_reminder_exactly_twelve_hours_ahead_is_allowed():
    assert schedule(reminder_time="11:59").definition()["reminder_time"] == "11:59"


def test_a_missing_setting_is_named():
    with pytest.raises(Refusal, match="“Time zone” is needed"):
        parse_schedule({})


def test_a_form_can_be_made_for_every_setting():
    fields = {field.key: field for field in form_fields()}
    assert list(fields) == list(BUILTIN["us-weekly"])
    assert all(field.description for field in fields.values())
    assert fields["holiday_calendar"].choices["GB-ENG"] == "United Kingdom (England)"
    kinds = ("pattern", "mails", "opens_days", "opens_time", "reference_date", "fixed_window")
    assert " ".join(fields[key].kind for key in kinds) == "choice choices number time date switch"
    for definition in BUILTIN.values():
        for key, value in definition.items():
            if fields[key].kind.startswith("choice"):
                assert set(value if isinstance(value, list) else [value]) <= {*fields[key].choices}
