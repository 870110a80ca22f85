"""Copies of figures that are no record do not last."""

from dataclasses import replace
from datetime import timedelta

from sqlalchemy import update

from portal.models import AuditEvent, Delivery, Mail, SignIn, User
from portal.models.uploads import DraftFile
from portal.operations.verification import verify_database
from portal.workflow.access.signing_in import keep_draft, start_session
from portal.workflow.acts import fetch
from portal.workflow.collection.uploads import drafts, holding
from portal.workflow.collection.uploads.rows import Source
from scheduler.reconcile import forget_figures
from tests.builders import point
from tests.operations.builders import contents
from tests.scheduler.builders import queue, reconfigured, rows


def after(agency, **length):
    agency.go(timedelta(**length), tick=False)
    forget_figures(agency.portal)


def mark(agency, status, *which):
    with agency.portal.database.write() as db:
        db.execute(update(Mail).where(*which).values(status=status))


def tables_with(agency, text):
    return {name for name, found in contents(agency.portal.database).items() if text in repr(found)}


def test_a_receipts_mail_loses_its_figures_after_thirty_days_and_the_record_stays(agency):
    window = agency.window(agency.product())
    agency.go(window.opens_at)
    agency.submit(agency.provider(), window, point("851.37", "100"))
    mark(agency, Delivery.SENT)
    after(agency, days=29, hours=23)
    assert "851.37" in repr(agency.mails("receipt")[0].letter)
    after(agency, hours=1)
    (receipt,) = agency.mails("receipt")
    assert (receipt.status, "851.37" in repr(receipt.letter)) == (Delivery.SENT, False)
    assert "outbox" not in tables_with(agency, "851.37")
    assert "submissions" in tables_with(agency, "851.37")
    assert verify_database(agency.portal.database).faults == []


def test_failed_mail_is_given_up_once_and_waiting_mail_and_the_demos_stay_whole(agency):
    real = reconfigured(agency.portal, mail_keep_days=2)
    for status in (Delivery.WAITING, Delivery.FAILED, Delivery.DROPPED):
        queue(agency, subject=status.value, text="851.37")
        mark(agency, status, Mail.subject == status.value)
    agency.portal = replace(real, invented=True)
    after(agency, days=2)
    assert ["851.37" in repr(row.letter) for row in rows(agency)] == [True, True, True]
    agency.portal = real
    after(agency)
    after(agency, days=400)
    assert [(row.status.value, "851.37" in repr(row.letter)) for row in rows(agency)] == [
        ("waiting", True),
        ("dropped", False),
        ("dropped", False),
    ]
    (event,) = agency.all(AuditEvent, AuditEvent.action == "mail.given_up")
    assert event.details == {"count": 1}


def test_an_upload_or_a_form_that_was_never_sent_goes_after_a_day_of_a_long_session(agency):
    agency.portal = reconfigured(agency.portal, session_hours=100)
    pat = agency.provider()
    source = Source("deals.csv", b"Product,Price,Volume\nHRC,851.37,100\n", {})
    agency.do(pat, holding.hold, drafts.DEALS, source, pat.contributor_id)
    with agency.portal.act() as act:
        visit = start_session(act, fetch(act.db, User, pat.id), complete=True)
    keep_draft(agency.portal, visit.token, {"path": "/provider/", "fields": {"price": "851.37"}})
    after(agency, hours=23)
    assert (len(agency.all(DraftFile)), agency.all(SignIn)[0].draft is None) == (1, False)
    after(agency, hours=2)
    assert agency.all(DraftFile) == []
    assert len(agency.all(SignIn, SignIn.draft.is_(None))) == 1
