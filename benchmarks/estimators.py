"""Compare the estimators with a ridge regression and with PySensors, and time `learned`.

    python benchmarks/estimators.py [ROAD ...] [--cost]

Each method chooses its own places for the same number of sensors, learns from the same history, and is scored on
the same readings of later days: the last third of a measured road's, or 30 simulated ones. The two peers use all
sensors at once, and choose their settings on days left out of their fit. A fleet keeps a sensor at each end of the
road. PySensors' placement does not, so `learned` and the ridge regression are also given with free ends.

The gain of `learned` is given over the mean of two readings, and over the best rival that also holds both ends.
PySensors is left out unless it is installed (`pip install python-sensors`).
"""

import datetime as dt
import importlib.util
import itertools
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import Usage, cpu_s, header, last_third, parser, roamsense, row

from optimizer import best_layout
from scenarios import load
from sim.estimation.estimator import Band, Estimator
from sim.estimation.field import bridged
from sim.estimation.fits import FitCache, LinkScore
from sim.execution.workers import open_workers
from sim.policies.registry import ESTIMATORS
from sim.scoring.field import field_errors
from sim.studies.running.policy_run import Scene
from sim.studies.running.runner import build_history
from sim.world.days import World, open_worlds
from sim.world.history import History
from sim.world.traffic.simulate import is_weekend

Report = Callable[[dt.date, np.ndarray], np.ndarray]
"""From readings at every node by [slot, node], of which it may use only its own, to speeds."""

OURS = ("calendar", "mean", "linear", "bounded", "smoothing", "learned")
RIDGES = ("mean", "profile"), (1e2, 1e3, 1e4)


def ours(estimator: Estimator, fits: FitCache, free_ends: bool = False) -> Report:
    links = fits.history_for(LinkScore(estimator, queues=False)).mean_error_kmh
    sensors, fitted = fits.world.scenario.fleet.sensors, fits.fitted(estimator)
    if free_ends:
        layout = [index - 1 for index in best_layout(links, sensors + 2)[1:-1]]
    else:
        layout = list(best_layout(links[1:-1, 1:-1], sensors))
    return lambda date, kmh: fitted.report(date, only(kmh, layout)).speed_kmh


def only(kmh: np.ndarray, layout: list[int]) -> np.ndarray:
    return np.where(np.isin(np.arange(kmh.shape[1]), layout), kmh, np.nan)


def whole(kmh: np.ndarray, world: World) -> np.ndarray:
    return bridged(kmh, world.corridor.positions_m, world.assumed_free_kmh)


def usual(world: World, history: History, level: str) -> Callable[[dt.date], np.ndarray]:
    """What a peer subtracts first: nothing, each node's mean, or its mean by time and kind of day."""
    days = np.array([whole(day, world) for day in history.measured_kmh])
    if level != "profile":
        return lambda date: days.mean(axis=(0, 1)) * (level == "mean")
    weekend = np.array([is_weekend(date) for date in history.dates])
    means = {kind: days[(weekend == kind) | (kind not in weekend)].mean(axis=0) for kind in (False, True)}
    return lambda date: means[is_weekend(date)]


def departures(world: World, history: History, base: Callable[[dt.date], np.ndarray]) -> list[np.ndarray]:
    return [
        whole(day, world) - base(date) for date, day in zip(history.dates, history.measured_kmh, strict=True)
    ]


def lagged(kmh: np.ndarray) -> np.ndarray:
    """[slot, node × (now, one slot back, two back)]"""
    slots = np.arange(len(kmh))
    return np.stack([kmh[np.maximum(slots - back, 0)] for back in range(3)], axis=2).reshape(len(kmh), -1)


def ridge(world: World, history: History, level: str, penalty: float, free_ends: bool) -> Report:
    """On all sensors' last three readings. Sensors are added one by one, then swapped while that helps."""
    base, nodes = usual(world, history, level), world.corridor.nodes
    past = np.concatenate([lagged(day) for day in departures(world, history, base)])
    products = past.T @ past

    def fit(layout: list[int]) -> tuple[float, np.ndarray, np.ndarray]:
        own = (3 * np.array(layout)[:, None] + np.arange(3)).ravel()
        slopes = np.linalg.solve(products[np.ix_(own, own)] + penalty * np.eye(len(own)), products[own, ::3])
        left = np.diag(products)[::3] - (slopes * products[own, ::3]).sum(axis=0)
        return np.sqrt(np.delete(left, layout)) @ np.delete(world.corridor.shares, layout), own, slopes

    layout, sensors = [] if free_ends else [0, nodes - 1], world.scenario.fleet.sensors
    held = len(layout)
    for _ in range(4 * (sensors - held)):
        if len(layout) == sensors:
            del layout[held]
        layout.append(min(set(range(nodes)) - set(layout), key=lambda node: fit([*layout, node])[0]))
    _, own, slopes = fit(layout)

    def report(date: dt.date, kmh: np.ndarray) -> np.ndarray:
        seen = only(kmh, layout)
        return np.where(
            np.isnan(seen), base(date) + lagged(whole(seen, world) - base(date))[:, own] @ slopes, seen
        )

    return report


def pysensors(world: World, history: History, level: str, spare: int) -> Report:
    """QR placement on an SVD basis with `spare` fewer modes than sensors, and its unregularized prediction."""
    import pysensors as ps

    warnings.filterwarnings("ignore", module="sklearn")  # a lone day does not depart from its own profile

    base, sensors = usual(world, history, level), world.scenario.fleet.sensors
    model = ps.SSPOR(ps.basis.SVD(max(sensors - spare, 1), random_state=0), n_sensors=sensors)
    layout = model.fit(
        np.concatenate(departures(world, history, base)), quiet=True, seed=0
    ).get_selected_sensors()

    def report(date: dt.date, kmh: np.ndarray) -> np.ndarray:
        seen = only(kmh, layout)
        found = model.predict((whole(seen, world) - base(date))[:, layout], method="unregularized")
        return np.where(np.isnan(seen), base(date) + found, seen)

    return report


def tuned(peer: Callable[..., Report], world: World, history: History, *choices: tuple) -> Report:
    """With the settings that do best on days left out."""
    days = range(len(history))

    def error(settings: tuple) -> float:
        total = 0.0
        for fold in range(min(len(history), 3)):
            report = peer(world, history.only([day for day in days if day % 3 != fold] or days), *settings)
            left_out = [
                (history.dates[n], history.speed_kmh[n], history.measured_kmh[n]) for n in days[fold::3]
            ]
            total += score(report, world, left_out).sum()
        return total

    return peer(world, history, *min(itertools.product(*choices), key=error))


def score(report: Report, world: World, days: list[tuple[dt.date, np.ndarray, np.ndarray]]) -> np.ndarray:
    """[day]: `field_mae_kmh`."""
    sums = [
        field_errors(Band(*[np.maximum(report(date, readings), 0)] * 3), true, world.corridor, 0)
        for date, readings, true in days
    ]
    return np.array([day.field_kmh.sum() / day.cells.sum() for day in sums])


def learn(source: str, changes: dict) -> FitCache:
    (world,) = open_worlds(load(source, changes))
    if world.field and world.scenario.measured.test_from is None:
        return learn(source, changes | {"measured.test_from": last_third(source)[0]})
    with open_workers(1, None) as workers:
        return FitCache(world, build_history(world, 0, workers))


def accuracy(roads: list[str]) -> None:
    peers = ["PySensors"] if importlib.util.find_spec("pysensors") else []
    free = (f"{name}, free ends" for name in ("learned", "ridge", *peers))
    gains = "Gain over mean, %", "Over the best rival, %"
    header("Field error, km/h", "Sensors", "Days", *OURS, "ridge", *free, *gains)
    for road in roads:
        fits = learn(road, {})
        world, history, days = fits.world, fits.history, []
        for number in range(len(world.runs) or 30):
            scene = Scene.of(world, world.test_day(0, number, 0))
            days.append((scene.day.date, scene.readings.speed_kmh, scene.true_kmh))
        reports = [
            *(ours(ESTIMATORS[name](), fits) for name in OURS),
            tuned(ridge, world, history, *RIDGES, (False,)),
            ours(ESTIMATORS["learned"](), fits, free_ends=True),
            tuned(ridge, world, history, *RIDGES, (True,)),
            *(tuned(pysensors, world, history, ("none", "mean", "profile"), (0, 1, 2)) for _ in peers),
        ]
        errors = [score(report, world, days).mean() for report in reports]
        rivals = dict(zip((*OURS, "ridge"), errors, strict=False))
        learned, best = rivals.pop("learned"), min(rivals, key=rivals.__getitem__)
        over_mean, over_best = (f"{100 * (1 - learned / rivals[name]):.0f}" for name in ("mean", best))
        cells = *(f"{error:.2f}" for error in errors), over_mean, f"{over_best} ({best})"
        row(world.scenario.name, world.scenario.fleet.sensors, len(days), *cells)


def cost() -> None:
    subject = LinkScore(ESTIMATORS["learned"](), queues=False)
    learn("default", {"history.days": 2}).history_for(subject)  # compiles
    header("Days × 40 nodes", "Simulating, CPU s", "Learning, CPU s", "Ratio")
    for days in (36, 40, 360):
        fits = learn("default", {"history.days": days})
        simulating_s = sum(cpu_s(partial(fits.world.past_day, 0, day)) for day in range(days))
        learning_s = cpu_s(partial(fits.history_for, subject))
        row(days, f"{simulating_s:.1f}", f"{learning_s:.1f}", f"{learning_s / simulating_s:.2f}")

    header("Command", *Usage.COLUMNS)
    flags = "--policies", "static+learned", "--replications", 1, "--workers", 1
    row("40 days × 200 nodes", *roamsense("compare", "default", "--set", "road.nodes=200", *flags).cells)
    with tempfile.TemporaryDirectory() as folder:
        a_year(learn("default", {})).to_csv(file := Path(folder, "year.csv"), index=False)
        row(
            "`estimate`, a year of 10 sensors",
            *roamsense("estimate", "default", file, "--out", "out.csv").cells,
        )


def a_year(fits: FitCache) -> pd.DataFrame:
    """History's days over and over, with one reading in fifty lost."""
    nodes = np.linspace(0, fits.world.corridor.nodes - 1, 10).round().astype(int)
    kmh = np.resize(fits.history.speed_kmh[..., nodes], 365 * 288 * len(nodes))
    times = pd.date_range("2025-01-01", periods=365 * 288, freq="5min")
    rows = {
        "timestamp": times.repeat(len(nodes)),
        "km": np.tile(fits.world.posts[nodes].round(3), len(times)),
    }
    return pd.DataFrame(rows | {"speed_kmh": kmh.round(1)})[np.random.default_rng(0).random(len(kmh)) > 0.02]


def main() -> None:
    flags = parser(__doc__)
    flags.add_argument("roads", nargs="*", default=["default"], metavar="ROAD")
    flags.add_argument("--cost", action="store_true", help="measure time and memory instead")
    given = flags.parse_args()
    if given.cost:
        cost()
    else:
        accuracy(given.roads)


if __name__ == "__main__":
    main()
