"""The key of the second-factor seeds: making it, converting to it, and going on without it."""

import secrets

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from portal import keys, seeds
from portal.config import Config
from portal.models import SignIn, User
from portal.operations.keeping_keys import write_key_file
from portal.workflow.access.signing_in import end_access
from portal.workflow.access.using_second_factor import warn
from portal.workflow.acts import Act


def _people_with_seeds(db: Session) -> list[tuple[User, str]]:
    people = db.scalars(select(User).where(User.totp_secret.is_not(None)).order_by(User.id))
    return [(user, user.totp_secret or "") for user in people]


def provide_seed_key(db: Session, config: Config, even_if_lost: bool = False) -> bool:
    """Whether one was made. One that is in use may only be on another host, so it is waited for."""
    if keys.stored_seed_key(config):
        return False
    if not even_if_lost and any(seeds.is_encrypted(seed) for _, seed in _people_with_seeds(db)):
        return False
    write_key_file(config, keys.SEEDS, f"{secrets.token_hex(32)}\n".encode())
    return True


def encrypt_clear_seeds(db: Session, config: Config) -> None:
    provide_seed_key(db, config)
    for user, seed in _people_with_seeds(db):
        if not seeds.is_encrypted(seed):
            user.totp_secret = seeds.encrypt(config, user.id, seed)
    # Whoever was halfway through setting one up is offered another.
    db.execute(update(SignIn).values(pending_totp_secret=None))


def reset_lost_seeds(act: Act) -> list[User]:
    """Returns their owners. There is a key afterwards, so that they can set up new ones."""
    provide_seed_key(act.db, act.config, even_if_lost=True)
    key = keys.seed_key(act.config)
    people = _people_with_seeds(act.db)
    lost = [user for user, seed in people if seeds.decrypt_with(key, user.id, seed) is None]
    for user in lost:
        user.totp_secret = user.totp_step = None
        if not user.passkeys:
            user.recovery_hashes = None
        end_access(act, user.id)
        act.record("account.second_factor_removed", account=user.id, reason="Its key was lost.")
        warn(act, user, "Your authenticator app must be set up again")
    return lost
