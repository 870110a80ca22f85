"""Making an installation, and opening one."""

import os
import secrets
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path

import tomli_w
from sqlalchemy import make_url, select

from portal.clock import Clock, system_clock
from portal.config import FILE_NAME, Config, given_settings, parse_config
from portal.errors import Refusal
from portal.models import Installation, Role
from portal.models.database import Database
from portal.operations import schema
from portal.workflow import accounts, links, schedules
from portal.workflow.acts import Portal


def sqlite_file(config: Config) -> Path | None:
    url = config.database
    return Path(make_url(url).database or "") if url.startswith("sqlite") else None


def existing_database(config: Config) -> Database:
    # Connecting would make an empty file, and hide a mistyped folder.
    if (path := sqlite_file(config)) and not path.is_file():
        raise Refusal(f"There is no database at {path}. Run `cpcp init` first.")
    return Database(config.database)


def open_portal(config: Config, clock: Clock = system_clock) -> Portal:
    database = existing_database(config)
    if not schema.is_current(database):
        raise Refusal("The database is from an earlier release. Run `cpcp upgrade` first.")
    with database.read() as db:
        invented = db.scalar(select(Installation.invented))
    if invented is None:
        raise Refusal("The database was never set up. Run `cpcp init` first.")
    return Portal(config, database, clock, invented)


def exists(config: Config) -> bool:
    try:
        database = existing_database(config)
    except Refusal:
        return False
    try:
        return schema.stored_version(database) is not None
    finally:
        database.close()


def prepare_folder(data_dir: Path, settings: Mapping[str, object]) -> Config:
    """Make the folder, and a settings file with a new secret key unless there is a file."""
    given = given_settings(data_dir)
    fresh = (
        {**settings} if "secret_key" in given else {"secret_key": secrets.token_hex(32), **settings}
    )
    config = parse_config({**given, **fresh})
    data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    path = data_dir / FILE_NAME
    in_file = given_settings(data_dir, {})
    del in_file["data_dir"]
    if not path.exists() or not fresh.items() <= in_file.items():
        flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
        with os.fdopen(os.open(path, flags, 0o600), "wb") as file:
            tomli_w.dump(in_file | fresh, file)
    return config


def create(config: Config, clock: Clock = system_clock, invented: bool = False) -> Portal:
    """Make the tables and the built-in schedules, in a database that holds no installation."""
    if path := sqlite_file(config):
        path.touch(mode=0o600)
    database = Database(config.database)
    if schema.stored_version(database) is None:
        schema.migrate(database)
    with database.write() as db:
        if not schema.is_current(database) or db.scalar(select(Installation.id)):
            raise Refusal("There is already an installation here. Nothing was changed.")
        db.add(Installation(id=1, invented=invented))
    portal = Portal(config, database, clock, invented)
    with portal.act() as act:
        act.record("installation.created", invented=invented)
        schedules.add_builtin_schedules(act)
    return portal


def add_first_administrator(portal: Portal, name: str, email: str) -> str:
    """Returns the link with which they choose a password."""
    with portal.act() as act:
        user = accounts.add_person(act, name, email, Role.ADMINISTRATOR)
        link = links.new_link(act, user, timedelta(days=7))
    return portal.config.base_url + links.link_path(portal.config, link.nonce)
