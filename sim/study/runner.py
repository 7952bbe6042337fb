"""Run what a study still lacks, and gather its tables."""

import platform
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from itertools import groupby
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from scenarios.loading import dumps
from sim.history import History, join, survey
from sim.study.case import Case, Study
from sim.study.replication import replicate
from sim.study.store import Store
from sim.study.tables import pack
from sim.study.workers import Failure, Workers, open_workers
from sim.world import World

_LIBRARIES = (
    "roamsense",
    "numpy",
    "numba",
    "scipy",
    "simpy",
    "pyomo",
    "highspy",
    "pvlib",
    "pandas",
    "pyarrow",
)

Advance = Callable[[], None]


@dataclass(frozen=True)
class Execution:
    """How and where a study runs. None of it changes the result."""

    out: Path | None = None
    """None for a folder under results/, named after the study."""
    workers: int | None = None
    """None for all cores."""
    scheduler: str | None = None
    progress: bool = False
    command: str = ""
    """What reproduces the study, for the record."""


class Runner:
    """An open study."""

    def __init__(self, study: Study, store: Store, workers: Workers, execution: Execution) -> None:
        self.study, self.store, self._workers, self._execution = study, store, workers, execution
        self._history: tuple[str, History] | None = None

    def complete(self, replications: int, **settings: Any) -> None:
        """Run every case up to this many replications, and write the tables. `settings` go into the manifest."""
        study, store = self.study, self.store
        numbers = range(study.first_replication, study.first_replication + replications)
        wanted = [(case, number) for case in range(len(study.cases)) for number in numbers]
        missing = [key for key in wanted if not store.has(*key)]
        missing.sort(key=lambda key: study.cases[key[0]].history_key)
        failed = {}
        with _bars(self._execution.progress) as bar:
            advance = bar("Replications", len(wanted), len(wanted) - len(missing))
            for _, group in groupby(missing, lambda key: study.cases[key[0]].history_key):
                keys = list(group)
                history = self._history_for([study.cases[case] for case, _ in keys], bar)
                for key, outcome in self._workers.map(_replicate, (study, history), keys):
                    if isinstance(outcome, Failure):
                        failed[key] = outcome.reason
                    else:
                        store.put(*key, outcome)
                    advance()
        manifest = _manifest(study, self._execution.command) | settings | {"replications": replications}
        manifest["failed"] = [
            {"case": case, "replication": number, "seed": study.seed, "reason": failed[case, number]}
            for case, number in sorted(failed)
        ]
        store.write_manifest(manifest | {"complete": False})
        store.write_text("scenario.toml", dumps(study.cases[0].planned.scenario))
        store.gather(key for key in wanted if key not in failed)
        store.write_manifest(manifest | {"complete": True})

    def _history_for(self, cases: Sequence[Case], bar: Callable[..., Advance]) -> History | None:
        if not any(case.needs_history for case in cases):
            return None
        key, world = cases[0].history_key, cases[0].planned
        if self._history is None or self._history[0] != key:
            self._history = (
                key,
                build_history(world, self.study.seed, self._workers, bar("History", len(world.history_days))),
            )
        return self._history[1]


@contextmanager
def open_study(study: Study, execution: Execution) -> Iterator[Runner]:
    slug = re.sub(r"[^\w-]+", "-", study.cases[0].planned.scenario.name).strip("-")[:40] or "scenario"
    folder = execution.out or Path("results") / f"{slug}-{study.kind}-{study.identity[:8]}"
    with (
        Store.claim(folder, _manifest(study, execution.command)) as store,
        open_workers(execution.workers, execution.scheduler) as workers,
    ):
        yield Runner(study, store, workers, execution)


def build_history(world: World, seed: int, workers: Workers, advance: Advance = lambda: None) -> History:
    days = {}
    for number, day in workers.map(_survey, (world, seed), world.history_days):
        if isinstance(day, Failure):
            raise RuntimeError(f"history day {number} of seed {seed} failed:\n{day.reason}")
        days[number] = day
        advance()
    return join([days[number] for number in world.history_days])


def _survey(shared: tuple[World, int], number: int) -> History:
    world, seed = shared
    return survey(world, world.history_day(seed, number))


def _replicate(shared: tuple[Study, History | None], key: tuple[int, int]) -> bytes:
    (study, history), (case, number) = shared, key
    detail = key == (0, study.first_replication)
    return pack(replicate(study.cases[case], history, study.seed, study.solver, number, detail), case, number)


@contextmanager
def _bars(shown: bool) -> Iterator[Callable[..., Advance]]:
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=Console(stderr=True), disable=not shown, redirect_stdout=False
    ) as progress:

        def bar(label: str, total: int, done: int = 0) -> Advance:
            task = progress.add_task(label, total=total, completed=done)
            return lambda: progress.advance(task)

        yield bar


def _manifest(study: Study, command: str) -> dict[str, Any]:
    world = study.cases[0].planned
    corridor, field = world.corridor, world.field
    positions_km = (corridor.positions_m / 1000).tolist()
    return {
        "kind": study.kind,
        "name": world.scenario.name,
        "command": command,
        "identity": study.identity,
        "seed": study.seed,
        "solver": study.solver,
        "policies": list(dict.fromkeys(policy.name for case in study.cases for policy in case.policies)),
        "cases": [dict(case.labels) for case in study.cases],
        "notes": list(study.notes),
        "measured": field is not None,
        "days": world.scenario.days,
        "history_days": world.history_size,
        "sunlight": world.weather.description,
        "road": {
            "positions_km": positions_km,
            "posts": field.posts.tolist() if field else positions_km,
            "post_unit": field.post_unit if field else "km",
            "speed_unit": field.speed_unit if field else "km/h",
            "free_speed_kmh": world.free_speed_kmh,
            "start_s": corridor.start_s,
            "end_s": corridor.end_s,
            "period_s": corridor.period_s,
            "slot_s": corridor.slot_s,
        },
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES},
    }
