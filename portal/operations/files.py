"""Writing a private file so that it is there whole, or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from portal.errors import Refusal
from portal.operations.scratch import scratch_folder


def _flush(path: Path, flags: int) -> None:
    handle = os.open(path, flags)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def _refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise Refusal(f"{path} already exists. Nothing was changed.")


@contextmanager
def whole_file(path: Path, replace: bool = False) -> Iterator[Path]:
    """Gives a draft to write, in a private folder that may hold other scratch files."""
    if not replace:
        _refuse_existing(path)
    if not path.parent.is_dir():
        raise Refusal(f"There is no folder {path.parent}.")
    with scratch_folder(path.parent) as folder:
        draft = folder / "draft"
        draft.touch(mode=0o600)
        yield draft
        _flush(draft, os.O_RDWR)
        if not replace:
            _refuse_existing(path)
        draft.replace(path)
    with suppress(OSError):  # Windows cannot open a folder
        _flush(path.parent, os.O_RDONLY)
