"""The application factory and the `cpcp` command: where the parts are wired together."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from portal.cli import Commands, Parts

if TYPE_CHECKING:
    from flask import Flask

    from portal.workflow.acts import Portal
    from scheduler.smtp import Transport

COMMANDS = {
    "demo": ("portal.demo.command:demo", "Try the portal, with invented data."),
    "init": ("portal.cli.setup:init", "Make a new installation."),
    "serve": ("portal.cli.serve:serve", "Run the portal and its scheduler."),
    "scheduler": ("portal.cli.serve:scheduler", "Run the scheduler on its own."),
    "upgrade": ("portal.cli.upkeep:upgrade", "Bring the database up to this release."),
    "backup": ("portal.cli.upkeep:backup", "Copy everything into one file."),
    "restore": ("portal.cli.upkeep:restore", "Make an installation from a backup."),
    "move": ("portal.cli.upkeep:move", "Move an installation to PostgreSQL."),
    "verify": ("portal.cli.verify:verify", "Check the records, or a signed file."),
    "reseal": ("portal.cli.verify:reseal", "Accept the register as it stands."),
    "public-key": ("portal.cli.keys:public_key", "Print the key that checks signatures."),
    "replace-key": ("portal.cli.keys:replace_key", "Sign with a new key from now on."),
    "withdraw-key": ("portal.cli.keys:withdraw_key", "Stop vouching for an earlier key."),
    "reset-lost-seeds": ("portal.cli.keys:reset_lost_seeds", "Go on without a lost seeds.key."),
    "recover": ("portal.cli.setup:recover", "Let someone who is locked out back in."),
    "check-sign-on": ("portal.cli.sign_on:check_sign_on", "Try each identity provider."),
    "import": ("portal.cli.importing:import_file", "Import contributors, products or history."),
    "replay": ("portal.cli.replay:replay", "Run a methodology over a file of submissions."),
    "fit-differentials": (
        "portal.cli.fit_differentials:fit_differentials",
        "Fit quality differentials to a file of deals.",
    ),
    "read-prices": ("portal.cli.read_prices:read_prices", "Show how a price history is read."),
    "calendar": ("portal.cli.calendar:calendar", "List a schedule's windows."),
}


def create_app(portal: Portal | None = None) -> Flask:
    """The WSGI application. With no argument, for the installation in `CPCP_DATA_DIR`."""
    from portal.config import load_config
    from portal.operations.installation import open_portal
    from portal.web import build

    return build(portal or open_portal(load_config(Path(os.environ.get("CPCP_DATA_DIR", "data")))))


def _start_scheduler(portal: Portal, transport: Transport | None = None) -> Callable[[], None]:
    from scheduler.process import start

    return start(portal, transport)


@click.group(cls=Commands, table=COMMANDS)
@click.version_option(package_name="cpcp")
@click.pass_context
def main(context: click.Context) -> None:
    """Collect contributors' confidential prices and publish benchmarks."""
    context.obj = Parts(create_app, _start_scheduler)


if __name__ == "__main__":
    main()
