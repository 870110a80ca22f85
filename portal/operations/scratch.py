"""Private folders for unfinished work, and clearing those that a killed process left.

A folder's maker holds a lock in it, which the system frees when that process dies.
"""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import gettempdir, mkdtemp

_PREFIX = ".cpcp-draft-"
_LOCK = "lock"


def _open_lock(folder: Path) -> int:
    return os.open(folder / _LOCK, os.O_RDWR | os.O_CREAT, 0o600)


def _take(lock: int, wait: bool) -> bool:
    """Where there are no locks, nobody gets one, and so no folder is taken for abandoned."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(lock, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def work_folder(data_dir: Path | None) -> Path:
    """Where clear copies are made. On PostgreSQL there need be no data folder to write in."""
    return data_dir if data_dir and os.access(data_dir, os.W_OK) else Path(gettempdir())


def clear_abandoned(parent: Path) -> None:
    if sys.platform == "win32":
        return
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):  # another process may just have cleared it
            if folder.is_symlink() or folder.stat().st_uid != os.geteuid():
                continue
            lock = _open_lock(folder)
            try:
                if _take(lock, wait=False):
                    shutil.rmtree(folder)
            finally:
                os.close(lock)


def _new_folder(parent: Path) -> tuple[Path, int]:
    """Until it is locked, another process may take it for abandoned."""
    while True:
        folder = Path(mkdtemp(prefix=_PREFIX, dir=parent))
        with suppress(FileNotFoundError):
            lock = _open_lock(folder)
            _take(lock, wait=True)
            if (folder / _LOCK).exists():
                return folder, lock
            os.close(lock)


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    clear_abandoned(parent)
    folder, lock = _new_folder(parent)
    try:
        yield folder
    finally:
        os.close(lock)
        shutil.rmtree(folder, ignore_errors=True)
