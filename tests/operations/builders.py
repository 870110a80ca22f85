"""An installation with some history, ways to meddle with it, and the command line."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pyrage
import pytest
import sqlalchemy as sa
from click.testing import CliRunner

from app import main
from migrations import guards
from portal.models import Base, Basis, Publication, Status
from portal.operations import pack_check, schema, signed_files
from portal.workflow.assessment import deciding, verdicts
from portal.workflow.publication import releasing
from tests.builders import COMPANIES

ON_POSTGRESQL = os.environ.get("CPCP_TEST_SERVER", "").startswith("postgresql")
sqlite_only = pytest.mark.skipif(ON_POSTGRESQL, reason="about SQLite")
needs_postgresql = pytest.mark.skipif(not ON_POSTGRESQL, reason="CPCP_DATABASE_URL is not set")


def cpcp(*words, **options):
    result = CliRunner().invoke(main, [str(word) for word in words], **options)
    assert isinstance(result.exception, SystemExit | None), repr(result.exception)
    return result


def new_identity(path):
    """Writes an age key file, and returns its recipient."""
    identity = pyrage.x25519.Identity.generate()
    path.write_text(f"# made for a test\n{identity}\n")
    return str(identity.to_public())


def verify_pack(path):
    return pack_check.verify_pack(path, signed_files.read_file(path))


def history(agency):
    """One week at 820.00: 800, 810 and 820, with 850 put back in, after a release was reopened."""
    agency.product(range="0.03")
    providers = [agency.provider(company) for company in COMPANIES[:4]]
    prices = ("800", "810", "820", "850")
    window = agency.to_review(
        {p: (price, "100") for p, price in zip(providers, prices, strict=True)}
    )
    agency.release(window)
    agency.on(agency.admin, releasing.reopen, window, "One more look.")
    key = agency.key(window, providers[3])
    agency.on(agency.assessor, deciding.include_or_exclude, window, [key], True, "Confirmed.")
    agency.release(window, verdicts.Verdict())
    agency.go(window.publishes_at)
    return providers


def seal_price(agency, **columns):
    """A properly sealed publication for the first week, right or wrong."""
    first = agency.all(Publication)[0]
    same = ("product_id", "window_id", "day", "period_start", "period_end", "places")
    given = {name: getattr(first, name) for name in same} | {"status": Status.CORRECTED} | columns
    with agency.portal.act() as act:
        price = Publication(published_at=act.now, **{"basis": Basis.CALCULATED} | given)
        act.record("price.released", price, product_id=first.product_id)


def run_sql(database, *statements):
    """As another program would, with none of the portal's own connection settings."""
    if database.is_sqlite:
        with closing(sqlite3.connect(database.engine.url.database)) as connection, connection:
            return [connection.execute(statement).fetchall() for statement in statements][-1]
    with database.engine.begin() as connection:
        results = [connection.exec_driver_sql(s.replace("%", "%%")) for s in statements]
        return results[-1].all() if results[-1].returns_rows else []


def tamper(database, *statements):
    """Get round the triggers, and leave them as they were."""
    if not database.is_sqlite:
        run_sql(database, "SET LOCAL session_replication_role = replica", *statements)
        return
    names = run_sql(database, "SELECT name FROM sqlite_master WHERE type = 'trigger'")
    run_sql(database, *(f"DROP TRIGGER {name}" for (name,) in names), *statements)
    with database.write() as db:
        guards.install(db.connection(), schema.guarded_tables())


def drop_trigger(database, table):
    name = f"{table}_no_update" if database.is_sqlite else f"{table}_no_change ON {table}"
    run_sql(database, f"DROP TRIGGER {name}")


def contents(database):
    """Every row of every table."""
    with database.read() as db:
        return {
            name: sorted(
                db.execute(sa.select(table)).all(), key=lambda row: row[: len(table.primary_key)]
            )
            for name, table in Base.metadata.tables.items()
        }


def add_migration(monkeypatch, folder, *lines):
    """From here on, the program is a later release whose one new migration runs `lines`."""
    scripts = Path(shutil.copytree(schema.SCRIPTS, folder / "migrations"))
    head = max(path.name[:4] for path in (scripts / "versions").glob("*.py"))
    source = [
        "import sqlalchemy as sa",
        "from alembic import op",
        f"revision, down_revision = 'later', '{head}'",
        "def upgrade():",
        *(f"    {line}" for line in lines),
    ]
    (scripts / "versions" / "later.py").write_text("\n".join(source))
    monkeypatch.setattr(schema, "SCRIPTS", str(scripts))
