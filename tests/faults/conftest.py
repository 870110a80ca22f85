"""Real processes keep the real time, so here the one window is laid around it."""

from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta

import pytest
from sqlalchemy import delete, update

from portal.clock import system_clock
from portal.models import Product, Window
from tests.builders import Agency
from tests.processes import Process


@pytest.fixture
def agency(portal):
    return Agency(replace(portal, clock=system_clock))


@pytest.fixture
def window(agency):
    """Open for the last hour and the next. Its notice and opening have gone."""
    key, hour = agency.window(agency.product()).id, timedelta(hours=1)
    with agency.portal.act() as act:
        db = act.db
        db.execute(update(Product).values(plan_at=None))
        db.execute(delete(Window).where(Window.id != key))
        times = {
            "notice_at": -2,
            "opens_at": -1,
            "reminder_at": 1,
            "closes_at": 1,
            "publishes_at": 2,
        }
        values = {name: agency.now + hours * hour for name, hours in times.items()}
        db.execute(update(Window).values(**values, next_mail=None, next_mail_at=None))
    return agency.window()


@pytest.fixture
def start(config):
    """Starts a process, which ends with the test."""
    with ExitStack() as running:
        yield lambda *words, **more: running.enter_context(Process(config, *words, **more))
