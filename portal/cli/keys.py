"""`cpcp public-key`, `cpcp replace-key`, `cpcp withdraw-key` and `cpcp reset-lost-seeds`."""

from pathlib import Path

import click

from exports.signatures import PublicKeys, write_public_keys
from portal.cli.context import portal_in, uses_installation
from portal.keys import SEEDS, stored_signing_key
from portal.models import User
from portal.operations import keeping_keys, keeping_seeds
from portal.workflow.acts import Portal
from portal.workflow.audit.known_keys import vouched_keys

_reason = click.option("--reason", required=True, help="Why, for the audit log.")


def _vouched(portal: Portal) -> PublicKeys:
    with portal.database.read() as db:
        return vouched_keys(db, portal.config)


def name_the_keys(keys: PublicKeys) -> None:
    in_use, *earlier = keys
    click.echo(f"The signing key is {in_use}.", err=True)
    if earlier:
        click.echo(f"What these signed still checks: {', '.join(earlier)}.", err=True)


@click.command("public-key")
@uses_installation
def public_key(data_dir: Path) -> None:
    """Print the public keys, as /.well-known/cpcp-key.pem gives them."""
    portal = portal_in(data_dir)
    stored_signing_key(portal.config)  # to say so if it is damaged
    name_the_keys(vouched := _vouched(portal))
    click.echo(write_public_keys(vouched), nl=False)


@click.command("replace-key")
@_reason
@uses_installation
def replace_key(data_dir: Path, reason: str) -> None:
    """Sign with a new key from now on. What the old one signed still checks."""
    portal = portal_in(data_dir)
    with portal.act() as act:
        keeping_keys.replace_key(act, reason)
    name_the_keys(_vouched(portal))
    folder = portal.config.keys_folder
    click.echo(f"Keep a new copy of {folder}, and give one to every other host.", err=True)


@click.command("withdraw-key")
@click.argument("name")
@_reason
@uses_installation
def withdraw_key(data_dir: Path, name: str, reason: str) -> None:
    """Stop vouching for what an earlier key signed, as you must if it was stolen."""
    portal = portal_in(data_dir)
    with portal.act() as act:
        keeping_keys.withdraw_key(act, name.strip().lower(), reason)
    name_the_keys(_vouched(portal))
    click.echo("Ask everyone who keeps the public key to fetch it again.", err=True)


def name_who_must_set_up(people: list[User]) -> None:
    click.echo(
        f"These people must set up their authenticator app again, as the {SEEDS} that it needed "
        "is not here. Each will be mailed, and their password and passkeys still work:",
        err=True,
    )
    for user in people:
        click.echo(f"  {user.name} <{user.email}>, {user.role.value}", err=True)


@click.command("reset-lost-seeds")
@uses_installation
def reset_lost_seeds(data_dir: Path) -> None:
    """Remove each authenticator app whose seed cannot be decrypted, and name its owner.

    Use it only if seeds.key is lost for good. A new one is made if there is none.
    """
    portal = portal_in(data_dir)
    with portal.act() as act:
        lost = keeping_seeds.reset_lost_seeds(act)
    if lost:
        name_who_must_set_up(lost)
    else:
        click.echo("Every seed can be read, so none was removed.", err=True)
    folder = portal.config.keys_folder
    click.echo(f"Keep a new copy of {folder}, and give one to every other host.", err=True)
