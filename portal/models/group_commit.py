"""Writing together what several threads have ready, so that one sync of the disk serves all."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

T = TypeVar("T")
# It is given a function that takes what waits, so it can call that once it has the database.
Writer = Callable[[Callable[[], list[T]]], None]


@dataclass
class _Waiting(Generic[T]):
    item: T
    woken: threading.Lock = field(default_factory=threading.Lock)
    leads: bool = False
    error: BaseException | None = None


class GroupCommit(Generic[T]):
    """The first thread to come writes for all. Nothing is held here once `write` has returned."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._waiting: list[_Waiting[T]] = []
        self._is_led = False

    def write(self, item: T, writer: Writer[T]) -> None:
        """Returns once the item's group is committed, and raises what its writer raised."""
        own = _Waiting(item)
        own.woken.acquire()
        with self._guard:
            self._waiting.append(own)
            must_wait = self._is_led
            self._is_led = True
        if must_wait:
            own.woken.acquire()
        if own.leads or not must_wait:
            self._lead(writer)
        if own.error:
            raise own.error

    def _lead(self, writer: Writer[T]) -> None:
        group: list[_Waiting[T]] = []

        def take() -> list[T]:
            with self._guard:
                group.extend(self._waiting)
                self._waiting.clear()
            return [each.item for each in group]

        try:
            writer(take)
        except BaseException as error:
            if not group:
                take()
            for each in group:
                each.error = error
        with self._guard:
            self._is_led = bool(self._waiting)
            if self._waiting:
                self._waiting[0].leads = True
                self._waiting[0].woken.release()
        for each in group:
            each.woken.release()
