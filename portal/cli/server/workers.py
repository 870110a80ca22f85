"""Several processes that serve one port. They start together, and stop together."""

import ctypes
import gc
import multiprocessing
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.process import BaseProcess

from portal.errors import Refusal

_MOST_BY_DEFAULT = 4
_HEAD_START_SECONDS = 0.002
_M_ARENA_MAX = -8  # as malloc.h has it
_OBJECTS_BETWEEN_COLLECTIONS = 10_000  # at the usual 700, every request would pay for one


def usual_number() -> int:
    """One for each core. Outside Linux, a process cannot always be copied safely."""
    if sys.platform != "linux":
        return 1
    return min(len(os.sched_getaffinity(0)), _MOST_BY_DEFAULT)


def collect_less_often() -> None:
    gc.freeze()  # or every so often a request waits while the libraries' own objects are walked
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def _share_one_heap() -> None:
    """glibc gives each thread its own, which only wastes memory when they run one at a time."""
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


class Crew:
    """The workers, as one of them sees them. The first is the process that was started."""

    def __init__(self, size: int = 1) -> None:
        if size > 1 and "fork" not in multiprocessing.get_all_start_methods():
            raise Refusal("This system can run only one worker. Leave out --workers.")
        self.is_first = True
        self._size = size
        self._place = 0
        self._first_id = os.getpid()
        self._others: list[BaseProcess] = []
        self._connections = multiprocessing.RawArray("i", size)

    def run(self, work: Callable[[], None]) -> None:
        """Call `work` in each. No thread or database connection may be open yet."""
        collect_less_often()
        _share_one_heap()
        for place in range(1, self._size):
            context = multiprocessing.get_context("fork")
            worker = context.Process(target=self._join_in, args=(place, work))
            worker.start()
            self._others.append(worker)
        try:
            work()
            self.ask_others_to_stop()
            with suppress(KeyboardInterrupt):
                for other in self._others:
                    other.join()
            failed = any(other.exitcode for other in self._others)
        finally:
            for other in self._others:
                other.kill()
                other.join()
        if failed:
            raise Refusal("A worker ended unexpectedly, so the portal has stopped. Start it again.")

    def _join_in(self, place: int, work: Callable[[], None]) -> None:
        self.is_first = False
        self._place = place
        self._others = []
        work()

    def has_lost_one(self) -> bool:
        if self.is_first:
            return not all(other.is_alive() for other in self._others)
        return os.getppid() != self._first_id

    def ask_others_to_stop(self) -> None:
        for other in self._others:
            other.terminate()

    def note_connections(self, count: int) -> None:
        self._connections[self._place] = count

    def let_the_least_busy_go_first(self) -> None:
        """Before taking a connection. One that is kept alive stays with whoever takes it."""
        if self._connections[self._place] > min(self._connections) + 1:
            time.sleep(_HEAD_START_SECONDS)
