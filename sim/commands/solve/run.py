"""The work of `roamsense solve`: from an instance or a scenario to a result folder."""

import json
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from optimizer import DayProblem, ProblemError, compare_models, solve_day, validate
from scenarios.errors import InputError
from scenarios.loading import dumps
from sim.commands.solve.request import Request
from sim.commands.solve.road import LearnedRoad
from sim.commands.solve.solution import Solution
from sim.commands.solve.source import read_source
from sim.commands.solve.trial import pick, standing_point, summarize, try_plans
from sim.execution.progress import Show, open_bars
from sim.execution.workers import Workers, open_workers
from sim.policies.open_loop import PLAN_FORMAT
from sim.results.store import Store, atomic, default_folder
from sim.studies.running.runner import Execution


def run(request: Request, execution: Execution) -> Solution:
    """Solve, and write the folder. Ctrl-C, once the search has begun, keeps what has been found."""
    with (
        open_bars(execution.progress) as bars,
        open_workers(execution.workers, execution.scheduler) as workers,
    ):
        problem, road, info = read_source(request, workers, bars.show)
        info["command"] = execution.command
        folder = execution.out or default_folder(info["name"], "solve", info["identity"])
        try:
            with Store.claim(folder, info, execution.replace) as store:
                solution = _search(request, problem, info, folder, bars.show)
                if road and problem.driving:
                    solution = _tried(solution, road, workers, bars.show)
                _write(store, solution, road)
        except OSError as error:
            raise InputError(f"{error.filename or folder} cannot be written: {error.strerror}") from None
    return solution


def _search(
    request: Request, problem: DayProblem, info: dict[str, Any], folder: Path, show: Show
) -> Solution:
    method, draws = request.method(), (request.draws, request.seed)
    try:
        with _stopped_by_ctrl_c() as stop:
            how = method, request.solver, request.time_limit_s, show, stop
            variants = compare_models(problem, *how) if request.compare else ()
            front = variants[-1].front if variants else solve_day(problem, *how)
    except ProblemError as error:
        raise InputError(f"{info['name']}: {error}") from None
    return Solution(
        folder=folder,
        about=info,
        problem=problem,
        method=method,
        front=front,
        chosen=front.chosen,
        variants=tuple((v, validate(v.problem, v.point.plan, *draws)) for v in variants),
        interrupted=stop.is_set(),
    )


def _tried(solution: Solution, road: LearnedRoad, workers: Workers, show: Show) -> Solution:
    """With the pick made among the plans that run. If they cannot be tried, the least error is the safest."""
    front = solution.front
    layout = solution.about["static"]
    if solution.about["open_ends"]:
        layout = [0, *(node + 1 for node in layout), road.world.corridor.nodes + 1]
    standing = standing_point(solution.problem, front, solution.method, layout)
    points = [*front.points, standing]
    if not solution.interrupted:
        with suppress(KeyboardInterrupt):
            days = try_plans(road, [solution.on_road(point).plan for point in points], workers, show)
            trial = summarize(days, points, serial=road.world.scenario.days > 1)
            return replace(solution, chosen=pick(front, trial) or standing, trial=trial)
    return replace(solution, chosen=front.points[0], interrupted=True)


@contextmanager
def _stopped_by_ctrl_c() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, since an exception could strike anywhere in a solver. A second raises."""
    stop, previous = threading.Event(), signal.getsignal(signal.SIGINT)
    if not callable(previous) or threading.current_thread() is not threading.main_thread():
        yield stop
        return

    def note(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, previous)

    signal.signal(signal.SIGINT, note)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)


def _write(store: Store, solution: Solution, road: LearnedRoad | None) -> None:
    store.write_manifest(solution.info | {"complete": False})
    (store.folder / "trial.parquet").unlink(missing_ok=True)  # an earlier run's, if this one was interrupted
    for name, table in solution.tables.items():
        with atomic(store.folder / f"{name}.parquet") as stream:
            table.to_parquet(stream, index=False)
    document = {"format": PLAN_FORMAT} | solution.document()
    store.write_text("plan.json", json.dumps(document, allow_nan=False) + "\n")
    if road:
        store.write_text("scenario.toml", dumps(road.world.scenario))
    with suppress(OSError):
        (store.folder / "parts").rmdir()  # only studies have replications to keep there
    store.write_manifest(solution.info | {"complete": True})
