"""A connection that stamps each request with the moment when its last byte reached this host."""

import socket
import struct
import sys
from datetime import datetime, timedelta
from typing import Any, cast

from waitress.adjustments import Adjustments
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import WSGITask

from portal.clock import ARRIVED_AT, Clock

# Linux's struct tcp_info, as far as tcpi_last_data_recv. It counts in ticks of up to 10 ms.
_LAST_DATA_RECEIVED = struct.Struct("52xI")
_TICK_MS = 10
_MOST_READ = 1024 * 1024


def _silent_for(connection: socket.socket | None) -> timedelta:
    """How long ago its latest data came, at the least. Only Linux says."""
    if sys.platform != "linux" or connection is None:
        return timedelta(0)
    try:
        info = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _LAST_DATA_RECEIVED.size)
        (milliseconds,) = _LAST_DATA_RECEIVED.unpack(info)
    except (OSError, struct.error):
        return timedelta(0)
    return timedelta(milliseconds=max(milliseconds - _TICK_MS, 0))


class Progress:
    """Shared by a server's connections."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.finished_before = clock()


class _Request(HTTPRequestParser):
    arrived_at: datetime

    def __init__(self, adj: Adjustments, connection: "Connection") -> None:
        super().__init__(adj)
        self._connection = connection

    def received(self, data: bytes) -> int:
        # Each piece moves the stamp on, so a slow body gains nothing by its early headers.
        self.arrived_at = self._connection.read_at
        return super().received(data)


class _Task(WSGITask):
    def get_environment(self) -> Any:
        environ = super().get_environment()
        environ[ARRIVED_AT] = cast(_Request, self.request).arrived_at
        return environ


class Connection(HTTPChannel):
    task_class = _Task
    read_at: datetime

    def __init__(self, progress: Progress, *given: Any, **options: Any) -> None:
        self._progress = progress
        super().__init__(*given, **options)

    def parser_class(self, adj: Adjustments) -> _Request:  # type: ignore[override]
        return _Request(adj, self)

    def last_data_at(self) -> datetime:
        """Never earlier than the truth: the clock is read after the age, not before it."""
        age = _silent_for(self.socket)
        now = self._progress.clock()
        # A close may already have relied on nothing earlier being left.
        return min(max(now - age, self._progress.finished_before), now)

    def oldest_request_at(self) -> datetime | None:
        first = self.requests[:1]  # a copy, since a worker may finish it meanwhile
        return cast(_Request, first[0]).arrived_at if first else None

    def recv(self, buffer_size: int) -> bytes:
        # A long body is taken in few reads, so that its end is not held back on the way.
        owed = self.request.content_length - self.request.body_bytes_received if self.request else 0
        return super().recv(max(buffer_size, min(owed, _MOST_READ)))

    def received(self, data: bytes) -> bool:
        self.read_at = self.last_data_at()
        return super().received(data)

    def handle_close(self) -> None:
        # A whole request counts even if its sender has hung up. Answering it closes the socket.
        if not self.requests or self.writable():
            super().handle_close()
