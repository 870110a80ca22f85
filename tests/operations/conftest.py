"""Here each test's installation starts with a week's history, which is made only once."""

import copy

import pytest

from portal.config import parse_config
from portal.operations import installation
from tests.builders import START, Agency, Clock
from tests.operations.builders import ON_POSTGRESQL, history


@pytest.fixture(scope="session")
def lived(tmp_path_factory, new_database):
    given = {"data_dir": tmp_path_factory.mktemp("lived"), "secret_key": "k" * 32}
    config = parse_config(given | ({"database_url": new_database()} if ON_POSTGRESQL else {}))
    clock = Clock(START)
    agency = Agency(installation.create(config, clock))
    agency.contributors = history(agency)
    agency.portal.database.close()
    return agency


@pytest.fixture(scope="session")
def template(lived):
    return lived.portal.config


@pytest.fixture
def agency(lived, portal):
    agency = copy.copy(lived)
    agency.portal, portal.clock.now = portal, lived.now
    return agency


@pytest.fixture
def database(portal):
    return portal.database
