"""The rush on this checkout against the rush on release 1.0.0, which is taken from git."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from bench.agency import build
from bench.clients import burst, warmed_up
from bench.measure import ROOT, Figure, medians, running
from portal.cli.server.workers import usual_number

_COMMIT = "44e75506cc7c0c18c8a3d014cd8d8beeff0c0d12"
_BUILD = "import sys, pathlib, bench.agency; bench.agency.build(pathlib.Path(sys.argv[1]), 4)"


def _unpack(source: Path) -> None:
    packed = subprocess.run(["git", "archive", _COMMIT], cwd=ROOT, capture_output=True, check=False)
    if packed.returncode:
        raise SystemExit("This clone lacks release 1.0.0. Run `git fetch --unshallow` first.")
    source.mkdir()
    subprocess.run(["tar", "-x"], cwd=source, input=packed.stdout, check=True)


def against_it(folder: Path, runs: int) -> Iterator[Figure]:
    source = folder / "source-then"
    _unpack(source)
    subprocess.run([sys.executable, "-c", _BUILD, folder / "then"], cwd=source, check=True)
    build(folder / "now", 4)
    with (
        running("mail_sink") as sink,
        running("portal", folder / "now", sink.port, usual_number()) as now,
        running("portal", folder / "then", sink.port, source=source) as then,
    ):
        ours = warmed_up(now.port)
        theirs = warmed_up(then.port)
        rates = medians(runs, lambda: burst(ours)[0], lambda: burst(theirs)[0])
    name = "The default `cpcp serve`, against that of 1.0.0"
    yield Figure(name, rates[0], rates[1], "/s", 3, at_least=True)
