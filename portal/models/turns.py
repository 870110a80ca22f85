"""SQLite's writers take turns, across threads and processes, before they ask it for its lock.

SQLite's own waiting is a slow and unfair poll. Taking turns also keeps a checkpoint from racing a
write, which SQLite before 3.51.3 can get wrong.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sqlalchemy.exc import TimeoutError

ACROSS_PROCESSES = sys.platform != "win32"
_COURTESY_SECONDS = 1
_POLL_SECONDS = 0.0003
_SLOWEST_POLL_SECONDS = 0.02


@contextmanager
def _locked(path: str, give_up_at: float) -> Iterator[None]:
    """The system frees it when a process dies. It is polled, since flock has no time limit."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    try:
        file = os.open(path, os.O_RDONLY)
    except FileNotFoundError:
        file = os.open(path, os.O_RDONLY | os.O_CREAT, 0o600)
        with suppress(OSError):  # so that one which root makes does not lock the portal out
            os.fchown(file, Path(path).parent.stat().st_uid, -1)
    try:
        started_at = time.monotonic()
        while True:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                now = time.monotonic()
                if now > give_up_at:
                    raise TimeoutError("Another process is writing to the database.") from None
                time.sleep(min(_POLL_SECONDS + (now - started_at) / 20, _SLOWEST_POLL_SECONDS))
        yield
    finally:
        os.close(file)


class Turns:
    def __init__(self, database: Path, most_seconds: float) -> None:
        self._threads = threading.Lock()
        self._writing = f"{database}-turn"
        self._next = f"{database}-next"
        self._most_seconds = most_seconds

    @contextmanager
    def take(self) -> Iterator[None]:
        with self._threads, ExitStack() as held:
            give_up_at = time.monotonic() + self._most_seconds
            # Whoever waits holds `next`, so a process with many writes cannot keep the turn.
            with ExitStack() as waiting:
                with suppress(TimeoutError):  # it is only a courtesy
                    waiting.enter_context(_locked(self._next, time.monotonic() + _COURTESY_SECONDS))
                held.enter_context(_locked(self._writing, give_up_at))
            yield
