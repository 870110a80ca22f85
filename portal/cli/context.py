"""What the commands that use an installation have in common."""

import functools
import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from sqlalchemy.exc import DBAPIError

from portal.config import load_config
from portal.errors import Refusal
from portal.operations.installation import open_portal
from portal.workflow.acts import Portal


def uses_installation(command: Callable[..., None]) -> Callable[..., None]:
    """Adds --data-dir, and turns a database's failure into a message."""

    @click.option(
        "--data-dir",
        type=click.Path(file_okay=False, path_type=Path),
        default="data",
        envvar="CPCP_DATA_DIR",
        show_default=True,
        help="The installation's folder.",
    )
    @functools.wraps(command)
    def guarded(**options: Any) -> None:
        try:
            command(**options)
        except (DBAPIError, sqlite3.Error) as error:
            cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
            raise Refusal(f"The database could not be used: {cause}") from None

    return guarded


def portal_in(data_dir: Path) -> Portal:
    portal = open_portal(load_config(data_dir))
    click.get_current_context().call_on_close(portal.database.close)
    return portal
