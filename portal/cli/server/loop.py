"""The server's loop. It keeps track of what is in flight, and finishes that before it stops."""

import selectors
import signal
import socket
import sys
import time
from contextlib import suppress
from datetime import timedelta
from functools import partial
from typing import Any

from waitress import wasyncore
from waitress.server import BaseWSGIServer, MultiSocketServer

from portal.cli.server.connection import Connection, Progress
from portal.cli.server.workers import Crew
from portal.clock import LONGEST_WAIT

_LOOK_SECONDS = 0.1
_FLUSH_SECONDS = 5
_MOST_CONNECTIONS = 2000
_SPARE_FILES = 200
_RECEIVE_BUFFER = 4 * 1024 * 1024
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


def _room_for_connections(otherwise: int) -> int:
    if sys.platform == "win32":
        return otherwise
    import resource

    wanted = 2 * _MOST_CONNECTIONS + _SPARE_FILES  # a long body goes to a file of its own
    allowed, ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= allowed < wanted:
        with suppress(ValueError, OSError):
            raised = wanted if ceiling == resource.RLIM_INFINITY else min(wanted, ceiling)
            resource.setrlimit(resource.RLIMIT_NOFILE, (raised, ceiling))
            allowed = raised
        return max((allowed - _SPARE_FILES) // 2, 20)
    return _MOST_CONNECTIONS


class Loop:
    """Runs a waitress server in place of its own `run`. For the main thread only."""

    def __init__(self, server: Any, progress: Progress, crew: Crew) -> None:
        self._server = server
        self._crew = crew
        self._progress = progress
        self._stopping = False
        several = isinstance(server, MultiSocketServer)
        self._sockets: dict[int, Any] = server.map if several else server._map
        self._listeners: list[Any] = [
            each for each in self._sockets.values() if isinstance(each, BaseWSGIServer)
        ]
        server.adj.connection_limit = _room_for_connections(server.adj.connection_limit)
        for listener in self._listeners:
            listener.channel_class = partial(Connection, progress)
            listener.handle_read_event = partial(self._accept_politely, listener)
            # Room for a whole submission to arrive while this process is too busy to read it.
            with suppress(OSError):
                listener.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)

    def _accept_politely(self, listener: Any) -> None:
        self._crew.let_the_least_busy_go_first()
        listener.handle_accept()

    def _connections(self) -> dict[int, Connection]:
        every = self._sockets.copy()  # a worker can close one
        return {number: each for number, each in every.items() if isinstance(each, Connection)}

    def _poll_once(self) -> None:
        self._crew.note_connections(len(self._sockets))
        wasyncore.loop(_LOOK_SECONDS, use_poll=True, map=self._sockets, count=1)

    def _accept_all(self) -> bool:
        """Whether the system's queue of connections was emptied."""
        for listener in self._listeners:
            with _Selector() as selector:
                selector.register(listener.socket, selectors.EVENT_READ)
                while selector.select(0):
                    before = len(self._sockets)
                    if listener.readable():
                        listener.handle_accept()
                    if len(self._sockets) == before:
                        return False
        return True

    def _take_stock(self) -> None:
        """Move `finished_before` on. Not while connections wait outside, with who knows what."""
        moments = [self._progress.clock()]
        if not self._accept_all():
            return
        with _Selector() as selector:
            for number, connection in self._connections().items():
                selector.register(number, selectors.EVENT_READ | selectors.EVENT_WRITE, connection)
            ready = selector.select(0) if selector.get_map() else []
        for key, events in ready:
            # One that cannot be written to is held up by its own sender, who may not delay a close.
            if events & selectors.EVENT_WRITE:
                if arrived_at := key.data.oldest_request_at():
                    moments.append(arrived_at)
                elif events & selectors.EVENT_READ:
                    moments.append(key.data.last_data_at())
        self._progress.finished_before = min(moments)

    def _ask_to_stop(self, *_: object) -> None:
        # The others may hear it twice: from the first, and from a terminal or systemd.
        if self._stopping and self._crew.is_first:
            raise KeyboardInterrupt
        self._stopping = True

    def _finish(self) -> None:
        clock = self._progress.clock
        give_up_at = clock() + LONGEST_WAIT
        while not self._accept_all() and clock() < give_up_at:
            self._poll_once()
        while self._listeners:
            # Its own `close` would also take away the workers' means of waking this loop.
            wasyncore.dispatcher.close(self._listeners.pop())
        closed_at = clock() + timedelta(milliseconds=50)  # a stamp can be a little late
        while self._progress.finished_before < closed_at and clock() < give_up_at:
            self._poll_once()
            self._take_stock()
        flushed_by = time.monotonic() + _FLUSH_SECONDS
        while time.monotonic() < flushed_by and any(
            connection.requests or connection.total_outbufs_len
            for connection in self._connections().values()
        ):
            self._poll_once()

    def run(self) -> None:
        """Until it is told to stop. Told twice, it abandons its queue."""
        # A flag, since an exception could strike between reading a request and queueing it.
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, self._ask_to_stop)
        try:
            look_at = 0.0
            while not self._stopping:
                self._poll_once()
                if time.monotonic() >= look_at:
                    self._take_stock()
                    look_at = time.monotonic() + _LOOK_SECONDS
                    if self._crew.has_lost_one():
                        break
            self._crew.ask_others_to_stop()
            self._finish()
        finally:
            self._server.task_dispatcher.shutdown()
