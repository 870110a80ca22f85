"""`cpcp backup`, `cpcp restore`, `cpcp upgrade` and `cpcp move`."""

from contextlib import closing
from pathlib import Path

import click

from portal import keys
from portal.cli.context import uses_installation
from portal.cli.keys import name_the_keys, name_who_must_set_up
from portal.cli.verify import print_report
from portal.clock import system_clock
from portal.config import FILE_NAME, load_config
from portal.operations import backups, installation, moving, restoring, upgrading

_SEED_KEY_MADE = "{} was made, to encrypt second-factor seeds. Keep a copy, and give each host one."

_encrypt_to = click.option(
    "--encrypt-to",
    "recipients",
    metavar="RECIPIENT",
    multiple=True,
    help="Encrypt the backup to this age or SSH public key. It repeats.",
)


@click.command()
@click.argument("path", type=click.Path(path_type=Path))
@_encrypt_to
@uses_installation
def backup(data_dir: Path, path: Path, recipients: tuple[str, ...]) -> None:
    """Copy every record and workbook into one new file. The portal may be running.

    If PATH is a folder, the file is made there and named by the time. Its name is printed.
    Settings and keys are not in it.
    """
    config = installation.planned_config(data_dir)
    if path.is_dir():
        path /= backups.dated_name(system_clock(), encrypted=bool(recipients))
    with closing(installation.existing_database(config)) as database:
        backups.back_up(database, path, recipients, data_dir)
    if not recipients and (config.backup_recipients or path.suffix == ".age"):
        click.echo("This backup is not encrypted. See --encrypt-to.", err=True)
    click.echo(path)


def _say_what_did_not_fit(misfits: restoring.Misfits, keys_folder: Path) -> None:
    if misfits.cannot_sign:
        click.echo(misfits.cannot_sign, err=True)
    elif misfits.another_signing_key:
        click.echo(
            f"The signing key in {keys_folder} is not the one that was in use at the backup. "
            "Unless it has been replaced since, it is the wrong one: nothing that it signs will "
            "check against the public key that people keep.",
            err=True,
        )
    if misfits.lost_seeds:
        name_who_must_set_up(misfits.lost_seeds)
    if misfits.lost_seeds or misfits.another_signing_key:
        click.echo("If you find the right keys, restore again into a folder with them.", err=True)


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--identity",
    "key_files",
    metavar="KEYFILE",
    type=click.Path(dir_okay=False, path_type=Path),
    multiple=True,
    help="The file of a secret key that opens an encrypted backup. It repeats.",
)
@uses_installation
def restore(data_dir: Path, file: Path, key_files: tuple[Path, ...]) -> None:
    """Make an installation from a backup, and verify it. Nothing is ever overwritten.

    It goes into a new SQLite file, or the empty PostgreSQL database that the settings name.
    Put the folder of keys in place first, or people must set up their authenticator apps again.
    """
    config = installation.planned_config(data_dir)
    had_key, had_seed_key = keys.stored_signing_key(config), keys.stored_seed_key(config)
    restored = restoring.restore(file, data_dir, key_files)
    if not had_key and keys.stored_signing_key(config):
        click.echo(f"There was no signing key in {config.keys_folder}, so one was made.", err=True)
        name_the_keys(keys.public_keys(config))
        click.echo("Everyone who keeps the public key must fetch it again.", err=True)
    if not had_seed_key and keys.stored_seed_key(config):
        click.echo(_SEED_KEY_MADE.format(config.keys_folder / keys.SEEDS), err=True)
    _say_what_did_not_fit(restored.misfits, config.keys_folder)
    click.echo("Sessions, unused links and API tokens were ended: make new tokens.", err=True)
    print_report(restored.report, "The backup was restored, but its records do not agree.")
    click.echo(f"Restored. Check the settings in {data_dir / FILE_NAME} before serving.", err=True)


def _say_where_it_is(path: Path, own_key: Path | None) -> None:
    opened_by = own_key or "its recipient’s identity"
    click.echo(f"Backed up to {path}. It is encrypted, and {opened_by} opens it.", err=True)


@click.command()
@_encrypt_to
@uses_installation
def upgrade(data_dir: Path, recipients: tuple[str, ...]) -> None:
    """Bring the database up to this release. SQLite is backed up first.

    Stop the portal and every scheduler before this. The backup is encrypted to --encrypt-to, or
    else as the nightly ones are, or else to upgrades.key in the folder of keys.
    """
    config = load_config(data_dir)
    had_key, had_seed_key = keys.stored_signing_key(config), keys.stored_seed_key(config)
    changed = upgrading.upgrade(config, _say_where_it_is, recipients)
    if not had_key:
        said = "A signing key was made. Keep a copy of {}, apart from the backups."
        if not keys.stored_signing_key(config):
            said = "The signing key is missing from {}. Put it back, or run `cpcp replace-key`."
        click.echo(said.format(config.keys_folder), err=True)
    if not had_seed_key:
        said = _SEED_KEY_MADE
        if not keys.stored_seed_key(config):
            said = "{} is missing. Put it back, or run `cpcp reset-lost-seeds`."
        click.echo(said.format(config.keys_folder / keys.SEEDS), err=True)
    for path in sorted(data_dir.glob("before-upgrade-*.zip")):
        click.echo(f"{path} is not encrypted, and may hold seeds. Delete it.", err=True)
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
