from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta

import paramiko
import pytest

from portal.config import parse_config
from portal.errors import Refusal
from portal.models import Delivery, Role
from portal.workflow.access import confirming, managing_people
from scheduler.feeds import deliver_feed
from tests.feed_servers import ftps_server, public, sftp_server
from tests.web.getting_in import invited

HEADER = (
    "product,day,period_start,period_end,price,low,high,currency,unit,status,basis,published_at"
)
ROW = (
    "HRC,2026-03-11,2026-03-01,2026-03-07,850.00,,,USD,short "
    "ton,final,calculated,2026-03-11T13:00:00+00:00"
)


@contextmanager
def local_folder(folder, written):
    yield {"url": folder.as_uri()}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def with_feed(agency, feed):
    given = agency.portal.config.model_dump() | {
        "feeds": {"buyer": {"account": "Sue@agency.example", **feed}}
    }
    agency.portal = replace(agency.portal, config=parse_config(given))


def publish_through(agency, feed):
    """Two products are published, of which the feed's account may see one."""
    with_feed(agency, feed)
    hot, cold = agency.product("HRC"), agency.product("CRC")
    subscriber, provider = agency.person("Sue Buyer", Role.SUBSCRIBER), agency.provider()
    agency.do(agency.admin, managing_people.entitle, subscriber.id, [hot.id])
    windows = [agency.to_review({provider: ("850", "100")}, hot), agency.window(cold)]
    agency.judge(windows[1], "1000")
    agency.release(windows[0])
    agency.go(windows[0].publishes_at)
    deliver_feed(agency.portal, "buyer")
    return provider


@pytest.mark.parametrize("server", [local_folder, sftp_server, ftps_server])
def test_a_feed_gets_one_whole_file_of_its_own_prices(agency, folder, server):
    written = []
    with server(folder, written) as feed:
        publish_through(agency, feed)
        deliver_feed(agency.portal, "buyer")
    [file] = folder.iterdir()
    assert file.name.startswith("prices-")
    assert file.name.endswith("-20260311T130000Z.csv")
    assert file.read_text().splitlines() == [HEADER, ROW]
    assert written == ([] if server is local_folder else [f".{file.name}.part"])
    assert [mail.status for mail in agency.mails("feed")] == [Delivery.SENT]


def test_sftp_can_sign_in_with_a_key(agency, folder, tmp_path):
    key = paramiko.ECDSAKey.generate()
    key.write_private_key_file(tmp_path / "key")
    with sftp_server(folder, [], key) as feed:
        publish_through(agency, feed | {"password": None, "key_file": tmp_path / "key"})
    assert len(list(folder.iterdir())) == 1


@pytest.mark.parametrize(
    ("server", "change", "said"),
    [
        (
            sftp_server,
            {"host_key": public(paramiko.ECDSAKey.generate())},
            "not the one in host_key",
        ),
        (sftp_server, {"host_key": "ssh-ed25519 nonsense"}, "could not be written"),
        (sftp_server, {"password": "wrong"}, "Authentication failed"),
        (ftps_server, {"ca_file": None}, "CERTIFICATE_VERIFY_FAILED"),
        (ftps_server, {"password": "wrong"}, "530"),
    ],
    ids=["another host key", "a garbled host key", "sftp password", "untrusted", "ftps password"],
)
def test_nothing_is_written_unless_both_sides_are_who_they_say(
    agency, folder, server, change, said
):
    with server(folder, []) as feed:
        publish_through(agency, feed | change)
    assert not list(folder.iterdir())
    assert said in agency.mails("feed")[0].error


def test_files_wait_in_order_while_the_folder_is_away_and_the_failure_shows(agency, site, folder):
    folder.rmdir()
    provider = publish_through(agency, {"url": folder.as_uri()})
    assert "Feed buyer" in site(agency.admin).get("/admin/mail").rows("Mail")[0]
    agency.week({provider: ("860", "100")})
    deliver_feed(agency.portal, "buyer")
    assert [mail.tries for mail in agency.mails("feed")] == [2, 0]
    folder.mkdir()
    deliver_feed(agency.portal, "buyer")
    assert not list(folder.iterdir()), "the first file is backing off, and the second waits for it"
    agency.go(timedelta(minutes=2))
    deliver_feed(agency.portal, "buyer")
    assert [f.read_text().split(",")[-8] for f in sorted(folder.iterdir())] == ["850.00", "860.00"]


@pytest.mark.parametrize(
    "feed",
    [
        {"url": "ftp://feed@127.0.0.1/", "password": "x"},
        {"url": "sftp://feed@127.0.0.1/", "password": "x"},
        {"url": "ftps://feed:hunter2@127.0.0.1/"},
        {"url": "ftps://feed@127.0.0.1/"},
    ],
)
def test_a_feed_that_is_not_encrypted_and_verified_stops_the_start(agency, feed):
    with pytest.raises(Refusal, match="CPCP_FEEDS") as refused:
        with_feed(agency, feed)
    assert "hunter2" not in refused.value.message


def test_a_feed_waits_until_its_account_is_confirmed(agency, folder):
    with_feed(agency, {"url": folder.as_uri()})
    product, sue = agency.product(), invited(agency, email="sue@agency.example")
    agency.do(agency.admin, managing_people.entitle, sue.id, [product.id])
    agency.week({agency.provider(): ("850", "100")})
    deliver_feed(agency.portal, "buyer")
    assert list(folder.iterdir()) == []
    agency.do(agency.admin, confirming.confirm_address, sue.id, sue.email, "Her order.")
    deliver_feed(agency.portal, "buyer")
    assert [file.read_text().splitlines()[1] for file in folder.iterdir()] == [ROW]
