"""`cpcp check-sign-on`."""

from pathlib import Path

import click

from portal import openid
from portal.cli.context import portal_in, uses_installation
from portal.errors import Refusal
from portal.workflow.access.identity_providers import all_doors, troubles_of
from portal.workflow.mail import paths


@click.command()
@uses_installation
def check_sign_on(data_dir: Path) -> None:
    """Try each identity provider, and print its addresses.

    Only a real sign-in can show that the provider accepts the client ID and secret.
    """
    portal = portal_in(data_dir)
    config, is_faulty = portal.config, False
    if not config.identity_providers:
        click.echo("No identity provider is set.", err=True)
    for door in all_doors(config):
        with portal.database.read() as db:
            faults = [*troubles_of(db, config, door)]
        try:
            openid.check(door.provider)
        except Refusal as refusal:
            faults.append(refusal.message)
        click.echo(f"{door.name}: {' '.join(faults) or 'no fault found'}")
        click.echo(f"  Sign-in address: {config.base_url}{door.path}")
        click.echo(f"  Redirect URI: {config.base_url}{paths.sign_on_return(door.name)}")
        is_faulty = is_faulty or bool(faults)
    if is_faulty:
        raise Refusal("Single sign-on has faults.")
