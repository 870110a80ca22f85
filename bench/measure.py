"""Timing, and the lines of the report."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import IO, NamedTuple

ROOT = Path(__file__).parents[1]


class Figure(NamedTuple):
    name: str
    ours: float
    baseline: float | None  # None: the target is not a ratio
    unit: str
    target: float
    at_least: bool = False

    def __str__(self) -> str:
        value = self.ours if self.baseline is None else self.ours / self.baseline
        met = value >= self.target if self.at_least else value <= self.target
        bound = f"{'≥' if self.at_least else '≤'} {self.target:g}"
        against = f"– | – | {bound} {self.unit}"
        if self.baseline is not None:
            places = 2 if value >= 0.1 else 3
            against = f"{self.baseline:.4g} {self.unit} | {value:.{places}f}× | {bound}×"
        verdict = "yes" if met else "**no**"
        return f"| {self.name} | {self.ours:.4g} {self.unit} | {against} | {verdict} |"


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(runs: int, *works: Callable[[], float]) -> list[float]:
    """They take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[work() for work in works] for _ in range(runs)]
    return [median(column) for column in zip(*rounds, strict=True)]


def whole_process(*arguments: object) -> tuple[float, float, bytes]:
    """Runs Python. Returns the seconds, the peak memory in MB, and what it printed."""
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    child = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE)
    assert child.stdout
    printed = b""
    peak = 0.0
    os.set_blocking(child.stdout.fileno(), False)
    while child.poll() is None:
        peak = max(peak, peak_memory(child.pid))
        printed += child.stdout.read() or b""
        time.sleep(0.005)
    took = time.perf_counter() - start
    if child.returncode:
        raise SystemExit(f"{' '.join(command)} failed.")
    return took, peak, printed + (child.stdout.read() or b"")


def peak_memory(pid: int) -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next((int(line.split()[1]) / 1024 for line in lines if line.startswith("VmHWM")), 0)


class Running(NamedTuple):
    pid: int
    port: int
    said: IO[bytes]

    def peak_memory(self) -> float:
        """Of its largest worker."""
        others = Path(f"/proc/{self.pid}/task/{self.pid}/children").read_text().split()
        return max(peak_memory(int(pid)) for pid in [str(self.pid), *others])


@contextmanager
def running(*arguments: object, source: Path = ROOT) -> Iterator[Running]:
    """One of bench.processes, once it has printed its port."""
    command = [sys.executable, "-m", "bench.processes", *map(str, arguments)]
    with subprocess.Popen(command, cwd=source, stdout=subprocess.PIPE, process_group=0) as child:
        try:
            assert child.stdout
            yield Running(child.pid, int(child.stdout.readline()), child.stdout)
        finally:
            os.killpg(child.pid, signal.SIGKILL)
