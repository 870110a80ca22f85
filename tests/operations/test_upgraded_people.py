"""Who is confirmed after an upgrade from 1.0."""

import sqlite3
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

from sqlalchemy import select

from portal.config import sqlite_url
from portal.models import AccountLink, User
from portal.models.database import Database
from portal.operations import schema

OLD_STATE = """
UPDATE users SET password_hash = NULL WHERE id IN (1, 2);
INSERT INTO account_links VALUES ('aaaa', 1, '2030-01-01'), ('bbbb', 2, '2030-01-01');
INSERT INTO outbox (key, kind, user_id, subject, letter, created_at, status, next_try_at, tries)
VALUES ('k', 'invitation', 2, 'Hi', '{"link_nonce":"bbbb"}', '2026-01-01', 'sent', '2026-01-01', 0);
"""


def test_only_those_with_a_password_are_confirmed_and_a_printed_link_stays_good(tmp_path):
    with ZipFile(Path(__file__).parent / "released" / "1.0-backup.zip") as backup:
        path = Path(backup.extract(backup.namelist()[0], tmp_path))
    with closing(sqlite3.connect(path)) as old:
        old.executescript(OLD_STATE)
    with closing(Database(sqlite_url(path))) as database:
        schema.migrate(database)
        with database.read() as db:
            first = db.scalars(select(User).order_by(User.id).limit(3)).all()
            printed = db.scalars(select(AccountLink.nonce).where(AccountLink.printed)).all()
    assert [(user.confirmed, user.invited, user.waits) for user in first] == [
        (False, False, False),
        (False, True, False),
        (True, False, False),
    ]
    assert printed == ["aaaa"]
