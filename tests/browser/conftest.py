"""Chromium, and the real application on a loopback port."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from portal.operations import installation
from tests.browser.people import Person
from tests.browser.server import Server
from tests.builders import START, Agency, Clock

_OFF = (
    # These cost most of the time that it takes to open a window or a page.
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,WebUIReloadButton,RenderDocument,"
    # This list replaces Playwright's, so it repeats those that call out or hold back input.
    "AimEnabled,OptimizationHints,MediaRouter,NetworkTimeServiceQuerying,PreconnectToSearch,"
    "Translate,HttpsUpgrades,PaintHolding"
)
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    f"--disable-features={_OFF}",
    "--disable-background-networking",
]


# Not for the session: Playwright's event loop would stay in this thread during other tests.
@pytest.fixture(scope="module")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        stop = pytest.fail if os.environ.get("CPCP_TEST_STRICT") else pytest.skip
        stop("Chromium (chromium) is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        yield browser
        browser.close()


@pytest.fixture
def person(chromium):
    """Opens a browser. Its test fails if a page logs an error or breaks the content policy."""
    opened = []

    def open_one(base_url, **options):
        opened.append(Person(chromium, base_url, **options))
        return opened[-1]

    yield open_one
    for one in opened:
        one.context.close()
    assert [error for one in opened for error in one.errors] == []


@pytest.fixture
def served(tmp_path):
    """An agency on SQLite, whatever CPCP_DATABASE_URL says, so that `-m database` leaves it out."""
    config = installation.prepare_folder(tmp_path / "data", {"base_url": "http://localhost"})
    portal = installation.create(config, Clock(START))
    with Server(Agency(portal)) as server:
        yield server
    portal.database.close()
