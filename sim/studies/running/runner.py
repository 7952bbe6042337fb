"""Run what a study still lacks, and gather its tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scenarios.loading import dumps
from sim.execution.progress import Bars, open_bars
from sim.execution.tasks import Failure
from sim.execution.workers import Workers, open_workers
from sim.results.store import Key, Store, default_folder
from sim.studies.running import work
from sim.studies.running.case import Study
from sim.studies.running.manifest import describe
from sim.studies.running.saved_history import load_history, save_history
from sim.world.days import World
from sim.world.history import History, join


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
        self._failed: dict[Key, str] = {}
        self._history_key: str | None = None
        self._shared: tuple[Study, History | None] = study, None
        """Workers are sent this again only when it is another object."""

    def complete(self, replications: int, **settings: Any) -> None:
        """Run every case up to this many replications, and write the tables. `settings` join the manifest."""
        study, store = self.study, self.store
        numbers = range(study.first_replication, study.first_replication + replications)
        wanted = [(case, number) for case in range(len(study.cases)) for number in numbers]
        if missing := [key for key in wanted if key not in self._failed and not store.has(key)]:
            self._run(missing, len(wanted))
        manifest = describe(study, self._execution.command) | settings | {"replications": replications}
        manifest["failed"] = [
            {"case": case, "replication": number, "seed": study.seed, "reason": self._failed[case, number]}
            for case, number in wanted
            if (case, number) in self._failed
        ]
        store.write_manifest(manifest | {"complete": False})
        store.write_text("scenario.toml", dumps(study.cases[0].planned.scenario))
        store.gather(key for key in wanted if key not in self._failed)
        store.write_manifest(manifest | {"complete": True})

    def _run(self, missing: Sequence[Key], total: int) -> None:
        if self._history_key is None and (saved := load_history(self.store.folder)):
            self._history_key, self._shared = saved[0], (self.study, saved[1])
            del saved
        batches, risky = self._batches(missing), self.store.had_failures()
        days = sum(len(world.history_days) for _, world in batches.values() if world)
        counts = {"History": (0, days), "Replications": (total - len(missing), total)}
        with open_bars(counts, self._execution.progress) as bars:
            for history_key, (keys, world) in batches.items():
                if world:
                    self._learn(history_key, world, bars)
                for key, outcome in self._workers.map(work.replication, self._shared, keys, risky):
                    if isinstance(outcome, Failure):
                        self._failed[key] = outcome.reason
                    else:
                        self.store.put(key, outcome)
                    bars.advance("Replications")

    def _batches(self, missing: Sequence[Key]) -> dict[str, tuple[list[Key], World | None]]:
        """Tasks by the history that they share, with the world to build it from if it is not at hand.

        One history is held at a time, so the one at hand comes first.
        """
        cases, groups = self.study.cases, defaultdict(list)
        for key in sorted(missing, key=lambda key: cases[key[0]].history_key != self._history_key):
            groups[cases[key[0]].history_key].append(key)
        batches = {}
        for history_key, keys in groups.items():
            worlds = (cases[case].planned for case, _ in keys if cases[case].needs_history)
            batches[history_key] = keys, None if history_key == self._history_key else next(worlds, None)
        return batches

    def _learn(self, key: str, world: World, bars: Bars) -> None:
        history = build_history(world, self.study.seed, self._workers, lambda: bars.advance("History"))
        save_history(self.store.folder, key, history)
        self._history_key, self._shared = key, (self.study, history)


@contextmanager
def open_study(study: Study, execution: Execution) -> Iterator[Runner]:
    folder = execution.out or default_folder(study.cases[0].planned.scenario.name, study.kind, study.identity)
    with (
        open_workers(execution.workers, execution.scheduler) as workers,
        Store.claim(folder, describe(study, execution.command)) as store,
    ):
        yield Runner(study, store, workers, execution)


def build_history(
    world: World, seed: int, workers: Workers, advance: Callable[[], None] = lambda: None
) -> History:
    days = {}
    for number, day in workers.map(work.history_day, (world, seed), world.history_days):
        if isinstance(day, Failure):
            raise RuntimeError(f"history day {number} of seed {seed} failed:\n{day.reason}")
        days[number] = day
        advance()
    return join([days[number] for number in world.history_days])
