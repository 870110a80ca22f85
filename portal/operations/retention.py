"""Which nightly backups are kept, and deleting the rest."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from sqlalchemy import select, update

from portal.models import NightlyBackup
from portal.workflow.acts import Portal


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _surplus(made: Sequence[NightlyBackup], nights: int, months: int) -> list[NightlyBackup]:
    """`made` is oldest first. It counts files, not days, so a long outage expires nothing."""
    good = [backup for backup in made if backup.is_good]
    # One that failed its trial may be the only copy of a day, but never displaces a good one.
    doubtful = [backup for backup in made if not backup.is_good]
    first_of_month: dict[tuple[int, int], NightlyBackup] = {}
    for backup in good:
        first_of_month.setdefault((backup.night.year, backup.night.month), backup)
    monthly = [*first_of_month.values()][::-1][:months]
    kept = {*good[-nights:], *doubtful[-nights:], *monthly}
    return [backup for backup in made if backup not in kept]


def delete_surplus(portal: Portal, folder: Path) -> None:
    """Only a file that this installation wrote, and that is still as it was written."""
    with portal.database.read() as db:
        written = select(NightlyBackup).where(NightlyBackup.name.is_not(None))
        made = db.scalars(written.order_by(NightlyBackup.id)).all()
    there = {path.name: path for path in folder.glob("nightly-*") if path.is_file()}
    present = [backup for backup in made if backup.name in there]
    config = portal.config
    for backup in _surplus(present, config.backup_keep_nights, config.backup_keep_months):
        path = there[backup.name or ""]
        if sha256_of(path) == backup.sha256:
            path.unlink(missing_ok=True)
        with portal.database.write() as db:
            own = update(NightlyBackup).where(NightlyBackup.id == backup.id)
            db.execute(own.values(name=None, sha256=None))
