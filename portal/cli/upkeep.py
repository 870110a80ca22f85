"""`cpcp backup`, `cpcp restore`, `cpcp upgrade` and `cpcp move`."""

from contextlib import closing
from pathlib import Path

import click

from portal import keys
from portal.cli.context import uses_installation
from portal.cli.keys import name_the_keys
from portal.cli.verify import print_report
from portal.clock import system_clock
from portal.config import FILE_NAME, load_config
from portal.operations import backups, installation, moving, upgrading


@click.command()
@click.argument("path", type=click.Path(path_type=Path))
@uses_installation
def backup(data_dir: Path, path: Path) -> None:
    """Copy every record and workbook into one new file. The portal may be running.

    If PATH is a folder, the file is made there and named by the time. Its name is printed.
    Settings and the secret key are not in it.
    """
    if path.is_dir():
        path /= backups.dated_name(system_clock())
    with closing(installation.existing_database(installation.planned_config(data_dir))) as database:
        backups.back_up(database, path)
    click.echo(path)


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@uses_installation
def restore(data_dir: Path, file: Path) -> None:
    """Make an installation from a backup, and verify it. Nothing is ever overwritten.

    It goes into a new SQLite file, or the empty PostgreSQL database that the settings name.
    """
    config = installation.planned_config(data_dir)
    had_key = keys.stored_signing_key(config)
    report = backups.restore(file, data_dir)
    if not had_key and keys.stored_signing_key(config):
        click.echo(f"There was no signing key in {config.keys_folder}, so one was made.", err=True)
        name_the_keys(config)
        click.echo("Everyone who keeps the public key must fetch it again.", err=True)
    print_report(report, "The backup was restored, but its records do not agree.")
    click.echo(f"Restored. Check the settings in {data_dir / FILE_NAME} before serving.", err=True)


@click.command()
@uses_installation
def upgrade(data_dir: Path) -> None:
    """Bring the database up to this release. SQLite is backed up first.

    Stop the portal and every scheduler before this.
    """
    config = load_config(data_dir)
    had_key = keys.stored_signing_key(config)
    changed = upgrading.upgrade(config, lambda path: click.echo(f"Backed up to {path}.", err=True))
    if not had_key:
        said = "A signing key was made. Keep a copy of {}, apart from the backups."
        if not keys.stored_signing_key(config):
            said = "The signing key is missing from {}. Put it back, or run `cpcp replace-key`."
        click.echo(said.format(config.keys_folder), err=True)
    click.echo("Upgraded." if changed else "The database is up to date.", err=True)


@click.command()
@click.argument("url")
@uses_installation
def move(data_dir: Path, url: str) -> None:
    """Move a SQLite installation into the empty PostgreSQL database at URL.

    The copy is verified, the settings are pointed at it, and the old file is made read-only.
    """
    moving.move(load_config(data_dir), url)
    click.echo(
        f"Moved and verified. {data_dir / FILE_NAME} now names the new database, and the old "
        "file refuses every change. Start the portal again.",
        err=True,
    )
