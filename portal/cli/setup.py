"""`cpcp init` and `cpcp recover`."""

from pathlib import Path

import click

from portal import words
from portal.cli.context import portal_in, uses_installation
from portal.config import FILE_NAME
from portal.errors import Refusal
from portal.operations import installation
from portal.workflow.access import setting_passwords
from portal.workflow.access.people import valid_address


@click.command()
@click.option("--name", prompt="The first administrator's name", help="The first administrator.")
@click.option("--email", prompt="Their mail address", help="Their mail address.")
@click.option("--base-url", help="The portal's address, such as https://prices.example.org.")
@click.option("--agency-name", help="Your organisation's name, for pages and mail.")
@uses_installation
def init(data_dir: Path, name: str, email: str, **settings: str | None) -> None:
    """Make the database, the secret key and the first administrator.

    Prints the link with which that administrator chooses a password.
    """
    name = words.line(name, "name")
    email = valid_address(email)
    chosen = {key: value for key, value in settings.items() if value}
    if installation.exists(installation.planned_config(data_dir, chosen)):
        raise Refusal(f"There is already an installation in {data_dir}. Nothing was changed.")
    links: list[str] = []
    config = installation.prepare_folder(data_dir, chosen)
    installation.create(
        config,
        then=lambda act: links.append(installation.add_first_administrator(act, name, email)),
    ).database.close()
    click.echo(f"Ready. Settings are in {data_dir / FILE_NAME}; keep it private.", err=True)
    click.echo(f"Keep a copy of {config.keys_folder}, apart from the backups.", err=True)
    click.echo("Run `cpcp serve`, then open this link within 7 days:", err=True)
    click.echo(links[0])


@click.command()
@click.argument("email")
@uses_installation
def recover(data_dir: Path, email: str) -> None:
    """Let someone who is locked out back in.

    Lifts a suspension, clears the password and second factor, and prints a link for a new one.
    """
    with portal_in(data_dir).act() as act:
        link = setting_passwords.recover(act, email)
    click.echo("This link works once, for a day:", err=True)
    click.echo(link)
