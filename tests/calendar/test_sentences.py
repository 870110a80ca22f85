import pytest

from tests.calendar.builders import schedule


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("us-weekly", "published at 09:00 every Wednesday."),
        ("us-weekly", "opens at 12:00 on the Friday before"),
        ("us-weekly", "closes at 23:59 on the Monday before"),
        ("us-weekly", "is a holiday, it closes one day later"),
        ("europe-weekly", "United Kingdom (England)"),
        ("singapore-daily", "every business day."),
        ("europe-twice-weekly", "every Tuesday and Thursday."),
        ("europe-fortnightly", "Wednesday of every second week"),
        ("europe-last-friday", "the last Friday of every month"),
        ("europe-quarterly", "day 15 of January, April, July and October"),
        ("us-monthly-window", "closes at 23:59 on day 10 of the month"),
        ("us-tenth", "moves to the next business day"),
        ("us-scrap", "on Friday in other weeks"),
    ],
)
def test_a_schedule_is_described_from_its_settings(name, words):
    assert words in " ".join(schedule(name).describe())


def test_only_the_mails_that_are_sent_are_promised():
    assert "reminded" in " ".join(schedule().describe())
    assert "reminded" not in " ".join(schedule(mails=["opening"]).describe())
