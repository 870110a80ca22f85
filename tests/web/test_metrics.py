"""`/metrics`, as Prometheus reads it."""

import re
from datetime import timedelta
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import update

from portal.config import parse_config
from portal.errors import Refusal
from portal.models import Delivery, Mail, NightlyBackup
from tests.web.browser import Site
from tests.web.desks import panel

TOKEN = "t" * 32
BEARER = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture
def settings():
    return {"metrics_token": TOKEN}


def scrape(site):
    response = site.stranger().client.get("/metrics", headers=BEARER)
    assert response.content_type.startswith("text/plain; version=0.0.4")
    return {
        " ".join([sample.name.removeprefix("cpcp_"), *sample.labels.values()]): sample.value
        for family in text_string_to_metric_families(response.text)
        for sample in family.samples
    }


def above_zero(site):
    return {name: value for name, value in scrape(site).items() if value}


@pytest.mark.parametrize("settings", [{}])
def test_with_no_token_set_there_is_no_page(site):
    assert site.stranger().get("/metrics", headers={"Authorization": "Bearer "}).status == 404


def test_only_the_token_opens_it_and_the_manual_has_every_metric(agency, site):
    for wrong in ("", "Bearer", f"Bearer {TOKEN}x", "Bearer é", f"Basic {TOKEN}"):
        page = site.stranger().get(f"/metrics?token={TOKEN}", headers={"Authorization": wrong})
        assert (page.status, "cpcp_" in page.response.text) == (401, False)
    assert above_zero(site) == {}
    manual = (Path(__file__).parents[2] / "docs" / "containers.md").read_text("utf-8")
    listed = re.findall(r"^\| `cpcp_(\w+)`", manual, re.MULTILINE)
    assert {name.split()[0] for name in scrape(site)} == set(listed)


@pytest.mark.parametrize("token", ["short", "é" * 32, "two words " * 4])
def test_a_token_that_is_weak_or_cannot_be_sent_stops_the_start(tmp_path, token):
    with pytest.raises(Refusal, match="CPCP_METRICS_TOKEN"):
        parse_config({"data_dir": tmp_path, "secret_key": "k" * 32, "metrics_token": token})


def test_every_worker_tells_what_is_late_or_has_failed(agency, site):
    agency.product()
    window = agency.to_review(panel(agency, ("850", "100"), ("852", "100")))
    closed_at = agency.now
    good, bad = closed_at - timedelta(days=2), closed_at - timedelta(days=1)
    with agency.portal.database.write() as db:
        db.execute(update(Mail).values(status=Delivery.SENT, created_at=closed_at))
        db.execute(update(Mail).where(Mail.id <= 2).values(status=Delivery.WAITING))
        db.execute(update(Mail).where(Mail.id == 3).values(status=Delivery.FAILED, feed="erp"))
        for at, error in ((good, None), (bad, "Its trial restore failed.")):
            db.add(NightlyBackup(night=at.date(), started_at=at, finished_at=at, error=error))
    assert {"scheduler_up", "publications_overdue"} & set(above_zero(site)) == {"scheduler_up"}

    agency.go(window.publishes_at, tick=False)
    assert above_zero(site) == {
        "scheduler_last_success_timestamp_seconds": closed_at.timestamp(),
        "outbox_waiting mail": 2,
        "outbox_oldest_waiting_seconds mail": (window.publishes_at - closed_at).total_seconds(),
        "outbox_failed feed": 1,
        "windows planned": 2,
        "windows review": 1,
        "publications_overdue": 1,
        "backup_last_success_timestamp_seconds": good.timestamp(),
        "backup_last_failed trial": 1,
    }
    assert scrape(Site(agency.portal)) == scrape(site)
