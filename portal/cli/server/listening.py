"""Opening the port, and the server that each worker runs on it."""

import socket
from typing import Any

from waitress.adjustments import Adjustments
from waitress.server import create_server

from portal.errors import Refusal
from portal.models.database import Database

# More threads make larger groups of submissions. On PostgreSQL each also costs a connection.
_THREADS_ON_SQLITE = 16
_THREADS_ON_POSTGRESQL = 8
_BACKLOG = 65535  # the system cuts this down to its own limit


def listen(host: str, port: int) -> list[socket.socket]:
    """A name such as `localhost` can have several addresses."""
    try:
        addresses: Any = Adjustments(host=host, port=port).listen
        return [
            socket.create_server(address, family=family, backlog=_BACKLOG)
            for family, _, _, address in addresses
        ]
    except (OSError, ValueError) as error:
        cause = str(error).partition(" (while attempting")[0]
        raise Refusal(f"Cannot listen on {host} port {port}: {cause}.") from None


def server_for(app: Any, sockets: list[socket.socket], database: Database) -> Any:
    return create_server(
        app,
        sockets=sockets,
        threads=_THREADS_ON_SQLITE if database.is_sqlite else _THREADS_ON_POSTGRESQL,
        ident="cpcp",
        connection_limit=500,
        backlog=_BACKLOG,
        max_request_body_size=app.config["MAX_CONTENT_LENGTH"] * 2,
        # The application decides whether to believe these: see CPCP_TRUSTED_PROXIES.
        clear_untrusted_proxy_headers=False,
    )
