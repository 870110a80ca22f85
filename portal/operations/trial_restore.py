"""Restoring and verifying a backup in a throwaway folder.

It runs in a process of its own, which is given none of the installation's settings. So it cannot
reach a key, the live database or a mail server, and it takes no time or memory from a web worker.
"""

import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import IO

from portal.errors import Refusal
from portal.logs import describe
from portal.operations import installation, restoring
from portal.operations.scratch import clear_abandoned, scratch_folder


class Interrupted(Refusal):
    """It says nothing of the backup, so another try may pass."""


def first_fault(packed: IO[bytes], work_dir: Path, stopping: Event) -> str | None:
    environment = {name: text for name, text in os.environ.items() if not name.startswith("CPCP_")}
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
    command = [sys.executable, "-P", "-m", __name__, str(work_dir)]
    os.lseek(packed.fileno(), 0, os.SEEK_SET)  # Python's own seek may move only in its buffer
    said = None
    with subprocess.Popen(command, stdin=packed, stdout=subprocess.PIPE, env=environment) as trial:
        while said is None:
            if stopping.is_set():
                trial.kill()
            with suppress(subprocess.TimeoutExpired):
                said, _ = trial.communicate(timeout=0.2)
    if trial.returncode:
        clear_abandoned(work_dir)
        raise Interrupted("Its trial restore was stopped before the end.")
    fault: str | None = json.loads(said)
    return fault


def _try_standard_input(work_dir: Path) -> str | None:
    with suppress(AttributeError):  # Windows
        os.nice(10)
    try:
        with scratch_folder(work_dir) as folder:
            config = installation.planned_config(folder)
            faults = restoring.restore_from(sys.stdin.buffer, "The file", config).report.faults
    except Exception as error:
        return describe(error)
    # What is wrong can quote a contributor's ID, which the board must not show.
    return "Its records do not agree. Run `cpcp verify`." if faults else None


if __name__ == "__main__":
    print(json.dumps(_try_standard_input(Path(sys.argv[1]))))
