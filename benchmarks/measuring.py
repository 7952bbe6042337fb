"""What the study benchmarks share: flags, table rows, and the ways to run and time a study."""

import argparse
import contextlib
import datetime as dt
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from scenarios import load
from scenarios.measured import load_field
from sim.estimation.fits import FitCache
from sim.execution.workers import open_workers
from sim.studies import lineups
from sim.studies.running import work
from sim.studies.running.case import Study
from sim.studies.running.runner import build_history

ROOT = Path(__file__).resolve().parents[1]
POLICIES = ["even", "static", "nominal", "robust", "hindsight"]


def parser(doc: str | None) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(description=doc, formatter_class=argparse.RawDescriptionHelpFormatter)


def run_parts(flags: argparse.ArgumentParser, *parts: Callable[[argparse.Namespace], None]) -> None:
    """Run the parts that the command line names, or else all. Each is given the flags, with `--measured`."""
    by_name = {part.__name__: part for part in parts}
    flags.add_argument("parts", nargs="*", help=", ".join(by_name))
    flags.add_argument("--measured", nargs="+", default=[], help="roads written by `roamsense import`")
    given = flags.parse_args()
    if unknown := set(given.parts) - set(by_name):
        flags.error(f"there is no part {unknown.pop()!r}")
    for name in given.parts or by_name:
        by_name[name](given)


def dates(road: str) -> tuple[dt.date, ...]:
    """The days of a measured road."""
    measured = load(road).measured
    assert measured is not None
    return load_field(measured).dates


def last_third(road: str) -> tuple[dt.date, ...]:
    """The days of a measured road that the benchmarks hold out and score."""
    days = dates(road)
    return days[-round(len(days) / 3) :]


def header(*columns: str) -> None:
    print()
    row(*columns)
    print("|---" + "|---:" * (len(columns) - 1) + "|")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def cpu_s(work: Callable[[], object]) -> float:
    """This process's CPU time for some work, summed over its threads."""
    start = time.process_time()
    work()
    return time.process_time() - start


def default_replication(changes: Mapping[str, Any]) -> Callable[[int], object]:
    """Build the default scenario's history, and return what a worker does for a replication's number."""
    study = Study("compare", lineups.comparison(load("default", changes), POLICIES)[0])
    with open_workers(1, None) as workers:
        history = build_history(study.cases[0].planned, study.seed, workers)
    fits = FitCache(study.cases[0].planned, history)
    return lambda number: work.replication((study, fits), ((0,), number))


@dataclass(frozen=True)
class Usage:
    """What a command and its workers took. CPU time and memory are sampled every 50 ms."""

    COLUMNS = ("Wall, s", "CPU, s", "Main process, GB", "Largest worker, GB")

    wall_s: float
    cpu_s: float
    main_gb: float
    worker_gb: float

    @property
    def cells(self) -> tuple[str, ...]:
        return f"{self.wall_s:.1f}", f"{self.cpu_s:.1f}", f"{self.main_gb:.2f}", f"{self.worker_gb:.2f}"


def roamsense(*arguments: object, env: Mapping[str, str] | None = None, tree: Path = ROOT) -> Usage:
    """Run the command line as a user would, in an empty folder."""
    cpu: dict[int, float] = {}
    peak: dict[int, float] = {}
    command = [sys.executable, str(tree / "run_sim.py"), *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        main = psutil.Popen(command, cwd=folder, env={**os.environ, **(env or {})}, stdout=log, stderr=log)
        while main.poll() is None:
            for pid, seconds, gb in _sample(main):
                cpu[pid], peak[pid] = seconds, max(gb, peak.get(pid, 0))
            time.sleep(0.05)
        wall_s = time.perf_counter() - start
        if main.returncode:
            log.seek(0)
            raise SystemExit(f"{subprocess.list2cmdline(command)} failed:\n{log.read()}")
    return Usage(wall_s, sum(cpu.values()), peak.pop(main.pid, 0), max(peak.values(), default=0))


def _sample(main: psutil.Process) -> Iterator[tuple[int, float, float]]:
    with contextlib.suppress(psutil.NoSuchProcess):
        for process in (main, *main.children(recursive=True)):
            yield process.pid, sum(process.cpu_times()[:2]), process.memory_info().rss / 1e9
