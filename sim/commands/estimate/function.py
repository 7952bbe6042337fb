"""Apply an estimator to a user's readings."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.detectors.matching import KnownRoad, read_fleet
from scenarios.detectors.tracking import NOBODY
from scenarios.errors import InputError
from scenarios.files.outputs import check_out
from scenarios.loading import Changes, load
from scenarios.schema import Scenario
from scenarios.wording import counted
from sim.analysis.wording import capitalized
from sim.commands.estimate import speeds
from sim.commands.estimate.cautions import cautions
from sim.commands.estimate.evidence import watching, with_support
from sim.commands.estimate.mobility import by_interval
from sim.commands.estimate.outcome import BESIDE, Estimates
from sim.estimation.estimator import Estimator
from sim.execution.progress import open_bars
from sim.policies.registry import estimator_named
from sim.studies.running.manifest import describe_road
from sim.units import KMH
from sim.world.days import open_worlds
from sim.world.sites import without_fleet


def estimate(
    road: str | Path | Scenario,
    readings: str | Path | Iterable[str | Path] | pd.DataFrame,
    out: str | Path | None = None,
    *,
    estimator: str | Estimator | None = None,
    changes: Changes = None,
    seed: int = 0,
    workers: int | None = 1,
    progress: bool = False,
    replace: bool = False,
    **options: Any,
) -> Estimates:
    """Estimate the speed all along a road from a few sensors' readings, and the queues and delays that follow.

    Parameters
    ----------
    road
        A scenario, its file or a built-in name. It needs no history, and no `[demand]`.
    readings
        Files that `import` can read, or such a table. Sensors may stand anywhere, and come, go and move.
    out
        A CSV file to write, such as speeds.csv. Beside it go speeds.intervals.csv and speeds.days.csv.
    estimator
        A name, `FILE.py:Class` or an instance. By default `bounded` on a road with closures, and otherwise
        `learned`, which learns from the readings themselves if the road has no history.
    changes
        Scenario keys to change, as `--set` does.
    seed, workers
        For simulating the history of a simulated road.
    progress
        Whether to show progress bars.
    replace
        Whether files that exist may be replaced.
    **options
        The keywords of `import_road` that say how to read the files.

    Returns
    -------
    Estimates
        Its tables are `table`, `intervals` and `days`.

    Raises
    ------
    InputError
        If the scenario or a file cannot be used, or a file would be overwritten. Nothing is written then.
    """
    scenario = load(road, changes)
    chosen = estimator_named(estimator or ("bounded" if scenario.closures else "learned"))
    files = []
    if not isinstance(readings, pd.DataFrame):
        readings = files = [*map(Path, [readings] if isinstance(readings, str | Path) else readings)]
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}")
    if out is not None:
        check_out(Path(out), "speeds.csv", files, replace, BESIDE)
    with open_bars(progress) as bars:
        any_fleet = without_fleet(load(scenario, {"days": 1} if scenario.measured else None))
        (world,) = open_worlds(any_fleet, needs_traffic=False)
        days = len(world.history_days) if chosen.history_days else 0
        if days < chosen.history_days and not speeds.learns_from_readings(chosen, world):
            raise InputError(
                f"{scenario.name}: the estimator {chosen.name} needs {counted(chosen.history_days, 'day')} of history, "
                f"and there are {days}; raise history.days, or use the estimator linear, which needs none"
            )
        bars.doing("reading the files")
        known = KnownRoad(world.posts, world.post_unit, world.speed_unit, world.field)
        new = read_fleet(readings, known, **options).at_nodes()
        reported, background, in_hours = speeds.report(chosen, new, world, seed, workers, bars.show)
        band, support = with_support(reported, new, world)

        has_sensor = new.status != NOBODY
        found = Estimates(
            name=scenario.name,
            road=describe_road(world) | {"speed_unit": "mph" if world.post_unit == "mi" else "km/h"},
            estimator=chosen.name,
            history_days=days,
            timestamps=new.timestamps,
            interval_s=new.interval_s,
            readings_kmh=new.speed_m_s / KMH,
            band=band,
            warnings=[capitalized(note).rstrip(".") + "." for note in new.notes],
            support=support,
            sensors=np.flatnonzero(has_sensor.any(axis=0)),
            most_sensors=int(has_sensor.sum(axis=1).max()),
            mobility=by_interval(
                new.timestamps, band.speed_kmh, watching(new), world.corridor, world.free_speed_kmh
            ),
            limits=scenario.limits,
        )
        found.warnings[:0] = cautions(found, world, background, in_hours)
        if out is not None:
            bars.doing(f"writing {out}")
            Path(out).parent.mkdir(parents=True, exist_ok=True)
            found.write(out)
    return found
