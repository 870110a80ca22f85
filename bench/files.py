"""Replay, workbooks and start-up: the work that needs no database."""

import compileall
import csv
import io
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import openpyxl

from bench.history import figures
from bench.measure import ROOT, Figure, medians, seconds, whole_process
from portal.methodology import Inputs, calculate, preset
from portal.workflow.assessment.sheets import replay_workbook


def _submissions(path: Path, count: int) -> Path:
    """50 products with 30 contributors each, for as many weeks as it takes."""
    chance = Random(count)
    with path.open("w", newline="") as file:
        out = csv.writer(file)
        out.writerow(["date", "contributor", "product", "price", "volume"])
        for number in range(count):
            day = date(2010, 1, 6) + timedelta(weeks=number // 1500)
            product = number // 30 % 50
            price = chance.randint(75_000, 85_000)
            volume = int(chance.paretovariate(1.5) * 200)
            out.writerow(
                [
                    day,
                    f"C{product % 10 * 30 + number % 30:03}",
                    f"P{product:02}",
                    f"{price // 100}.{price % 100:02}",
                    volume,
                ]
            )
    return path


def replay(folder: Path, runs: int) -> Iterator[Figure]:
    small, large = (_submissions(folder / f"{count}.csv", count) for count in (10**5, 10**6))
    # pip compiled pandas when it installed it, as it would CPCP. A checkout may have no bytecode.
    for package in ("portal", "exports"):
        compileall.compile_dir(ROOT / package, quiet=1)
    printed: dict[str, bytes] = {}

    def timed(key: str, *arguments: object) -> float:
        took, _, printed[key] = whole_process(*arguments)
        return took

    styles = {"by_period": ("a period at a time", 1.0), "vectorised": ("fully vectorised", 1.3)}
    ours, tenfold, *theirs = medians(
        runs,
        partial(timed, "ours", "-m", "app", "replay", small, "--format", "csv"),
        partial(timed, "large", "-m", "app", "replay", large, "--format", "csv"),
        *(partial(timed, style, "-m", "bench.with_pandas", style, small) for style in styles),
    )
    rows = {key: list(csv.reader(text.decode().splitlines())) for key, text in printed.items()}
    for (style, (said, most)), took in zip(styles.items(), theirs, strict=True):
        pairs = zip(rows["ours"][1:], rows[style], strict=True)
        if any(abs(Decimal(a[3]) - Decimal(b[2])) > Decimal("0.01") for a, b in pairs):
            raise SystemExit("The pandas script does not compute the same prices.")
        yield Figure(f"`cpcp replay`, 100,000 rows, against pandas, {said}", ours, took, "s", most)
    yield Figure("1,000,000 rows, against 100,000", tenfold, ours, "s", 11)


def regression(folder: Path, runs: int) -> Iterator[Figure]:
    chance = Random(3)
    path = folder / "ore.csv"
    with path.open("w", encoding="utf-8") as file:
        file.write("date,contributor,price,volume,fe,silica\n")
        for number in range(10**5):
            day = date(2016, 1, 1) + timedelta(days=number // 28)
            spans = (9000, 12000), (10_000, 900_000), (6000, 6350), (100, 900)
            figures = (str(Decimal(chance.randint(*span)).scaleb(-2)) for span in spans)
            file.write(f"{day},C{number % 200},{','.join(figures)}\n")

    def timed(command: str, *options: str) -> float:
        return whole_process("-m", "app", command, path, "--format", "csv", *options)[0]

    bands = "--bands=fe=62:60,63.5", "--bands=silica=4:0,4.5,6,9"
    took = medians(runs, partial(timed, "fit-differentials", *bands), partial(timed, "replay"))
    yield Figure(
        "`cpcp fit-differentials`, 100,000 rows, against `replay`", took[0], took[1], "s", 3
    )


def workbook(folder: Path, runs: int) -> Iterator[Figure]:
    rules = preset("capped-vwap")
    chance = Random(2)
    day = date(2026, 3, 7)
    periods = []
    for number in range(1000):
        points = [figures(chance, Decimal(800)) for _ in range(50)]
        for place, point in enumerate(points):
            point.key = point.contributor = f"C{place}"
        periods.append((f"P{number}", day, day, calculate(rules, Inputs(day, points))))
    written = openpyxl.load_workbook(io.BytesIO(replay_workbook(rules, periods)), read_only=True)
    sheets = [list(sheet.values) for sheet in written]

    def bare() -> None:
        book = openpyxl.Workbook(write_only=True)
        for rows in sheets:
            sheet = book.create_sheet()
            for row in rows:
                sheet.append(row)
        book.save(io.BytesIO())

    ours, baseline = medians(
        runs, lambda: seconds(lambda: replay_workbook(rules, periods)), lambda: seconds(bare)
    )
    yield Figure("A workbook of 50,000 rows, against bare openpyxl", ours, baseline, "s", 1.5)


def start_up(folder: Path, runs: int) -> Iterator[Figure]:
    [took] = medians(runs * 3, lambda: whole_process("-m", "app", "--help")[0])
    yield Figure("`cpcp --help`", took, None, "s", 0.3)

    def demo() -> float:
        with socket.create_server(("127.0.0.1", 0)) as spare:
            port = str(spare.getsockname()[1])
        with TemporaryDirectory(dir=folder) as empty:
            command = [sys.executable, "-m", "app", "demo", "--data-dir", empty, "--port", port]
            start = time.perf_counter()
            with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as child:
                if not any(line.startswith("The demo is at") for line in child.stderr or ()):
                    raise SystemExit("The demo did not start.")
                child.kill()
                return time.perf_counter() - start

    yield Figure("`cpcp demo`, from nothing to serving", medians(runs, demo)[0], None, "s", 15)
