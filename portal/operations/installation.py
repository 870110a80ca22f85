"""Making an installation, and opening one."""

import secrets
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, closing
from datetime import timedelta
from pathlib import Path
from typing import Any

import tomli_w
from sqlalchemy import func, make_url, select
from sqlalchemy.orm import Session

from portal.clock import Clock, system_clock
from portal.config import FILE_NAME, Config, given_settings, parse_config
from portal.errors import Refusal
from portal.models import AuditEvent, Installation, Role
from portal.models.database import Database
from portal.operations import freezing, schema
from portal.operations.files import whole_file
from portal.operations.keeping_keys import provide_key
from portal.operations.keeping_seeds import encrypt_clear_seeds, provide_seed_key
from portal.operations.register_check import seal_for_the_first_time
from portal.workflow.access.managing_people import add_person
from portal.workflow.access.sending_links import printed_link
from portal.workflow.acts import Act, Portal, sealing_the_register, take_turn
from portal.workflow.assessment.calculating import recheck
from portal.workflow.register import scheduling


def sqlite_file(config: Config) -> Path | None:
    url = config.database
    return Path(make_url(url).database or "") if url.startswith("sqlite") else None


def existing_database(config: Config) -> Database:
    # Connecting would make an empty file, and hide a mistyped folder.
    if (path := sqlite_file(config)) and not path.is_file():
        raise Refusal(f"There is no database at {path}. Run `cpcp init` first.")
    database = Database(config.database)
    if freezing.is_frozen(database):
        database.close()
        raise Refusal(f"{path} is an old copy: {freezing.MOVED}. Set CPCP_DATABASE_URL to that.")
    return database


def open_portal(config: Config, clock: Clock = system_clock) -> Portal:
    database = existing_database(config)
    try:
        schema.require_current(database)
        with database.read() as db:
            invented = db.scalar(select(Installation.invented))
        if invented is None:
            raise Refusal("The database was never set up. Run `cpcp init` first.")
    except BaseException:
        database.close()
        raise
    return Portal(config, database, clock, recheck, invented)


def exists(config: Config) -> bool:
    if (path := sqlite_file(config)) and not path.is_file():
        return False
    with closing(Database(config.database)) as database, database.read() as db:
        return bool(schema.stored_version(database) and db.scalar(select(Installation.id)))


def planned_config(data_dir: Path, settings: Mapping[str, object] = {}) -> Config:
    """The settings as they would be, with a new secret key if there is none. Writes nothing."""
    key = {"secret_key": secrets.token_hex(32)}
    return parse_config({**key, **given_settings(data_dir), **settings})


def prepare_folder(data_dir: Path, settings: Mapping[str, object]) -> Config:
    """Make the folder, and add `settings` to its file, with a new secret key if there is none."""
    config = planned_config(data_dir, settings)
    fresh = dict(settings)
    if "secret_key" not in given_settings(data_dir):
        fresh["secret_key"] = config.secret_key.get_secret_value()
    data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    path = data_dir / FILE_NAME
    in_file = given_settings(data_dir, {})
    del in_file["data_dir"]
    if not path.exists() or not fresh.items() <= in_file.items():
        with whole_file(path, replace=True) as draft:
            draft.write_bytes(tomli_w.dumps(in_file | fresh).encode())
    return config


def create(
    config: Config,
    clock: Clock = system_clock,
    invented: bool = False,
    then: Callable[[Act], object] | None = None,
) -> Portal:
    """Make the tables and the built-in schedules, in a database that holds no installation.

    `then` is part of the same act, so a failure leaves nothing that would stop a second try.
    """
    if path := sqlite_file(config):
        path.touch(mode=0o600)
    database = Database(config.database)
    if schema.stored_version(database) is None:
        schema.migrate(database)
    with database.write() as db:
        if not schema.is_current(database) or db.scalar(select(Installation.id)):
            raise Refusal("There is already an installation here. Nothing was changed.")
        row = Installation(id=1, invented=invented)
        db.add(row)
        with sealing_the_register(Act(db, config, row, clock(), None, recheck)) as act:
            act.record("installation.created", invented=invented)
            provide_key(act)
            provide_seed_key(db, config)
            scheduling.add_builtin_schedules(act)
            if then:
                then(act)
    return Portal(config, database, clock, recheck, invented)


def add_first_administrator(act: Act, name: str, email: str) -> str:
    """Returns the link with which they choose a password."""
    user = add_person(act, name, email, Role.ADMINISTRATOR)
    return printed_link(act, user, timedelta(days=7))


def acting(db: Session, config: Config) -> AbstractContextManager[Act]:
    """An act of whoever runs a command, in a write that is already open."""
    return sealing_the_register(Act(db, config, take_turn(db), system_clock(), None, recheck))


def record_event(db: Session, config: Config, action: str, **details: Any) -> None:
    with acting(db, config) as act:
        act.record(action, **details)


def has_whole_log(db: Session) -> bool:
    """One that has lost its end must be left exactly as it is, for the report."""
    last = db.scalar(select(func.max(AuditEvent.id)))
    return bool(db.scalar(select(Installation.id).where(Installation.head_id == last)))


def migrate(database: Database, config: Config) -> None:
    """Bring the tables and their rows up to this release: all or nothing."""

    def then(db: Session) -> None:
        if has_whole_log(db):
            with acting(db, config) as act:
                seal_for_the_first_time(act)
                encrypt_clear_seeds(db, config)
        else:
            encrypt_clear_seeds(db, config)

    schema.migrate(database, then)
