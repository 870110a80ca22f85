"""What the board says about the backups, and about the key of the second-factor seeds."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from sqlalchemy import func, or_, select
from sqlalchemy.orm import Session

from portal import keys, seeds, words
from portal.config import Config
from portal.models import NightlyBackup, User

# A night, and time enough for a few tries.
OLD_AFTER = timedelta(hours=30)

_FINISHED = select(func.max(NightlyBackup.id)).where(NightlyBackup.finished_at.is_not(None))
_GOOD = _FINISHED.where(NightlyBackup.error.is_(None))
_LAST_AND_LAST_GOOD = (
    select(NightlyBackup)
    .where(or_(*(NightlyBackup.id == each.scalar_subquery() for each in (_FINISHED, _GOOD))))
    .order_by(NightlyBackup.id)
)


def last_backups(db: Session) -> Sequence[NightlyBackup]:
    """The last good one, then the last to finish if that is another."""
    return db.scalars(_LAST_AND_LAST_GOOD).all()


def about_backups(db: Session, config: Config, now: datetime) -> Iterator[str]:
    if config.backup_folder is None:
        yield "No nightly backup is set up. Ask whoever runs the portal to set CPCP_BACKUP_DIR."
        return
    tries = last_backups(db)
    if tries and tries[-1].error:
        yield f"The backup of {words.day(tries[-1].started_at.date())} failed: {tries[-1].error}"
    if not tries or not tries[0].is_good:
        yield "There is no good nightly backup yet."
    elif now - tries[0].started_at > OLD_AFTER:
        day = words.day(tries[0].started_at.date())
        yield f"The last good backup is old: it is from {day}. Tell whoever runs the portal."


def about_seeds(db: Session, config: Config) -> Iterator[str]:
    try:
        key = keys.seed_key(config)
    except keys.KeyTrouble as trouble:
        yield trouble.message
        return
    stored = db.execute(select(User.id, User.totp_secret).where(User.totp_secret.is_not(None)))
    if count := sum(seeds.decrypt_with(key, *each) is None for each in stored):
        yield (
            f"The key file {keys.SEEDS} does not fit the authenticator app of "
            f"{words.count(count, 'account')}. Whoever runs the portal must put the right one "
            "back, or run `cpcp reset-lost-seeds`."
        )
