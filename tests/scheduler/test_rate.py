import threading
from datetime import timedelta

import pytest

from portal.workflow import mail
from scheduler.delivery import deliver
from scheduler.smtp import smtp
from tests.scheduler.builders import reconfigured


@pytest.fixture
def settings(mail_server):
    return mail_server.settings | {"smtp_per_minute": 3}


def queue(agency, *kinds):
    with agency.portal.act() as act:
        for kind in kinds:
            act.record("test.mail")
            mail.send(act, kind, [agency.admin.id], mail.Letter(kind, ["A line."]))


def subjects(messages):
    return [message["Subject"] for message in messages]


def test_no_minute_has_more_than_the_rate_and_urgent_mail_goes_first(agency, post):
    queue(agency, "witness", *["publication"] * 4, "review")
    assert subjects(post()) == ["review", "publication", "publication"]
    queue(agency, "reset")
    agency.go(timedelta(seconds=59), tick=False)
    assert post() == []
    agency.go(timedelta(seconds=3), tick=False)
    assert subjects(post()) == ["reset", "publication", "publication"]
    agency.go(timedelta(seconds=62), tick=False)
    assert subjects(post()) == ["witness"]


def test_a_refused_mail_counts_but_one_that_was_never_offered_does_not(agency, post, mail_server):
    queue(agency, *["publication"] * 3)
    deliver(reconfigured(agency.portal, smtp_security="starttls"), smtp)  # it has no TLS
    queue(agency, "reset")
    mail_server.refused[agency.admin.email] = "450 Busy"
    assert post() == []
    mail_server.refused.clear()
    queue(agency, *["review"] * 3)
    assert subjects(post()) == ["review", "review"]


def test_schedulers_share_one_rate(agency, mail_server):
    queue(agency, *["publication"] * 12)
    threads = [threading.Thread(target=deliver, args=(agency.portal, smtp)) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(mail_server.messages) == 3


def test_microsoft_s_rate_applies_unless_another_is_set(portal):
    def rate(host, given):
        return reconfigured(portal, smtp_host=host, smtp_per_minute=given).config.mail_rate

    assert rate("SMTP.office365.com", None) == 30
    assert (rate("smtp.office365.com", 0), rate("smtp.gmail.com", None)) == (0, 0)
