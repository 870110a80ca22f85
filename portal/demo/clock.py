"""A clock that runs at the real pace, and can be put forward."""

from datetime import datetime, timedelta
from pathlib import Path

from portal.clock import system_clock


class DemoClock:
    def __init__(self, data_dir: Path) -> None:
        self._file = data_dir / "demo-clock"
        self._offset = timedelta(seconds=int(self._file.read_text()) if self.saved else 0)

    def __call__(self) -> datetime:
        return system_clock() + self._offset

    @property
    def saved(self) -> bool:
        return self._file.exists()

    def set(self, moment: datetime) -> None:
        self._offset = moment - system_clock()

    def save(self) -> None:
        # Rounded up, so that a restart never finds the clock earlier than a record.
        self._file.write_text(str(self._offset // timedelta(seconds=1) + 1))
