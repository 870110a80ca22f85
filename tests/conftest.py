"""Each test gets its own installation.

With CPCP_DATABASE_URL set, that is a throwaway database on the same PostgreSQL server. The
database that the URL names is never touched.
"""

import gc
import os
import secrets
import shutil
from contextlib import contextmanager

import pytest
import sqlalchemy as sa

from portal.config import parse_config
from portal.operations import installation
from tests import postgresql_pass, reuse
from tests.builders import START, Agency, Clock
from tests.identity_provider import IdentityServer
from tests.mail_server import MailServer
from tests.web.browser import Site

# Moved aside, so that no command started by a test inherits a real installation's settings.
if "CPCP_DATABASE_URL" in os.environ:
    os.environ["CPCP_TEST_SERVER"] = os.environ["CPCP_DATABASE_URL"]
for name in [n for n in os.environ if n.startswith("CPCP_") and not n.startswith("CPCP_TEST_")]:
    del os.environ[name]

SERVER = os.environ.get("CPCP_TEST_SERVER", "")
ON_POSTGRESQL = SERVER.startswith("postgresql")
SECRET_KEY = "a secret key that only tests use"


def pytest_configure():
    reuse.share_compiled_sql()
    reuse.share_compiled_routes()
    gc.set_threshold(50_000)  # at Python's own pace, collecting garbage is a fifth of the time


def pytest_collection_finish():
    gc.freeze()  # all that has been imported stays, so the collector need not look at it again


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "new_database" in item.fixturenames:
            item.add_marker("database")
            if postgresql_pass.is_chosen(item.nodeid):
                item.add_marker("postgresql")


def _on_server(statement):
    url = sa.make_url(SERVER).set(drivername="postgresql+psycopg")
    engine = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with engine.connect() as connection:
        connection.exec_driver_sql(statement)


@pytest.fixture(scope="session")
def new_database():
    """Makes a PostgreSQL database, empty or as a copy of another, and returns its URL."""
    made = []

    def make(copy_of=None):
        made.append(f"cpcp_test_{secrets.token_hex(6)}")
        template = sa.make_url(copy_of).database if copy_of else "template0"
        _on_server(f"CREATE DATABASE {made[-1]} TEMPLATE {template}")
        return sa.make_url(SERVER).set(database=made[-1]).render_as_string(hide_password=False)

    yield make
    for name in made:
        _on_server(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def template(tmp_path_factory, new_database):
    given = {"data_dir": tmp_path_factory.mktemp("template"), "secret_key": SECRET_KEY}
    config = parse_config(given | ({"database_url": new_database()} if ON_POSTGRESQL else {}))
    installation.create(config, lambda: START).database.close()
    return config


@pytest.fixture
def settings():
    """Override this to add settings."""
    return {}


@pytest.fixture
def new_installation(template, new_database, settings):
    @contextmanager
    def install(folder):
        given = {"secret_key": SECRET_KEY, "base_url": "http://localhost", **settings}
        if ON_POSTGRESQL:
            given["database_url"] = new_database(template.database)
        config = installation.prepare_folder(folder, given)
        shutil.copytree(template.keys_folder, config.keys_folder, dirs_exist_ok=True)
        if not ON_POSTGRESQL:
            shutil.copy(template.data_dir / "cpcp.db", config.data_dir)
        yield config
        if ON_POSTGRESQL:  # at once, since hundreds at the end take a minute
            _on_server(f"DROP DATABASE {sa.make_url(given['database_url']).database} WITH (FORCE)")

    return install


@pytest.fixture
def config(tmp_path, new_installation):
    """An empty installation, with its cpcp.toml, so commands work on `config.data_dir`."""
    with new_installation(tmp_path / "data") as config:
        yield config


@pytest.fixture
def portal(config):
    portal = installation.open_portal(config, Clock(START))
    yield portal
    portal.database.close()


@pytest.fixture
def agency(portal):
    return Agency(portal)


@pytest.fixture
def site(portal):
    return Site(portal)


@pytest.fixture
def idp(portal):
    with IdentityServer(portal.clock) as server:
        yield server


@pytest.fixture
def mail_server():
    with MailServer() as server:
        yield server
