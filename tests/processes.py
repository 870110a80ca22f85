"""Real `cpcp` processes, on loopback."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from tests.mail_server import free_port


def until(condition, seconds=60):
    """Wait for something that must happen. The limit only keeps a failing test from hanging."""
    give_up = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < give_up, "It never happened."
        time.sleep(0.03)
    return found


class Process:
    """`cpcp serve` or `cpcp scheduler`. Leaving a `with` kills it."""

    def __init__(self, config, command, *options, port=None):
        if command == "serve":
            self.port = port or free_port()
            options += ("--port", str(self.port))
        self.child = subprocess.Popen(
            [sys.executable, "-m", "app", command, "--data-dir", config.data_dir, *options],
            cwd=Path(__file__).parents[1],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        self.log = ""
        self._reader = threading.Thread(target=self._read)
        self._reader.start()

    def _read(self):
        with self.child.stdout as lines:
            for line in lines:
                self.log += line

    def ready(self):
        until(lambda: self._started() or not self._reader.is_alive())
        assert self._started(), self.log
        return self

    def _started(self):
        return "Serving " in self.log or "The scheduler is running" in self.log

    def signal_every_worker(self, number):
        if self._reader.is_alive():  # one of them still has its output, so the group is ours
            with suppress(ProcessLookupError):
                os.killpg(self.child.pid, number)

    def other_workers(self):
        children = Path(f"/proc/{self.child.pid}/task/{self.child.pid}/children")
        return [int(number) for number in children.read_text().split()]

    def stop(self, kill=False):
        """Returns its exit status."""
        if kill:
            self.signal_every_worker(signal.SIGKILL)
        else:
            self.child.terminate()
        status = self.child.wait(60)
        self._reader.join()
        return status

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop(kill=True)
