"""`advise` and `estimate` as a field crew uses them, against the simulator.

    python benchmarks/field.py [survey] [band] [closure] [speed] [--measured ROAD.toml ...] [--jobs 4]

Survey: a crew goes through a measured road's days, knowing only its posts. It asks `advise` as each working day
starts, or at each period of it, and makes those moves; then `estimate` is given the readings.
Band: the last third of a measured road's days, from evenly spaced sensors, with and without the earlier days.
Closure: the queues and delays of `estimate` on simulated jobs, against the vehicles' own.
Speed: the CPU time of both commands on the readings of ten sensors, of which a crew tows one each day.
"""

import argparse
import datetime as dt
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from measuring import header, last_third, parser, roamsense, row, run_parts

import sim
from scenarios import load
from scenarios.speeds import QUEUE_KMH
from sim.fleet.rules import Moves
from sim.studies.running.policy_run import Scene
from sim.units import HOUR_S, KMH, MINUTE_S
from sim.world.days import World, open_worlds
from sim.world.queues import in_queue


def measured(world: World) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """The starts of a measured road's intervals, and its speeds in km/h by [time, node]; NaN where filled in."""
    field = world.field
    assert field is not None
    times_s = field.start_s + field.interval_s * np.arange(field.speed_m_s.shape[1])
    times = np.array(field.dates, "datetime64[s]")[:, None] + times_s.astype("timedelta64[s]")
    speed_kmh = np.where(False if field.filled is None else field.filled, np.nan, field.speed_m_s) / KMH
    return pd.DatetimeIndex(times.ravel()), speed_kmh.reshape(times.size, -1)


def as_readings(world: World, times: pd.DatetimeIndex, speed_kmh: np.ndarray) -> pd.DataFrame:
    """A row for each speed of [time, node] that is not NaN."""
    time, node = np.nonzero(np.isfinite(speed_kmh))
    place = "milepost" if world.post_unit == "mi" else "km"
    return pd.DataFrame(
        {"timestamp": times[time], place: world.posts[node], "speed_kmh": speed_kmh[time, node]}
    )


def posts_only(world: World, folder: str, **tables: object) -> Path:
    """A scenario that has nothing of the road but its posts."""
    road = {"node_posts": world.posts.tolist(), "post_unit": world.post_unit}
    road["speed_limit_kmh"] = world.assumed_free_kmh
    (file := Path(folder, "road.toml")).write_text(tomli_w.dumps({"road": road, **tables}))
    return file


def survey(arguments: argparse.Namespace) -> None:
    driven_columns = (f"Asking each {asking}" for asking in arguments.asking)
    header("Road", "Sensors", "Even, straight lines, km/h", "Simulated survey", *driven_columns)
    for road in arguments.measured:
        for sensors in arguments.sensors:
            days = len(open_worlds(load(road))[0].test_days)
            changes = {"days": days, "history.days": 0, "fleet.mover": "crew", "fleet.sensors": sensors}
            line, simulated = (
                sim.run(road, name, changes=changes).table("replications").field_mae_kmh.item()
                for name in ("even+linear", "survey+learned")
            )
            errors = (driven(open_worlds(load(road, changes))[0], asking) for asking in arguments.asking)
            figures = (f"{kmh:.2f} ({kmh / simulated - 1:+.1%})" for kmh in errors)
            row(load(road).name, sensors, f"{line:.2f}", f"{simulated:.2f}", *figures)


def driven(world: World, asking: str) -> float:
    """The mean error of `estimate` for a crew that follows `advise`, and asks it each "day" or each "period"."""
    corridor, fleet, (times, true_kmh) = world.corridor, world.scenario.fleet, measured(world)
    rules, seen, starts_s = Moves(fleet, corridor), np.zeros(true_kmh.shape, bool), corridor.boundaries_s[:-1]
    with tempfile.TemporaryDirectory() as folder:
        crew = {"sensors": fleet.sensors, "mover": "crew"}
        road = posts_only(world, folder, days=world.scenario.days, fleet=crew)
        seen[:, [corridor.node_at(post) for post in sim.advise(road, at=times[0]).posts]] = True
        for date in world.dates(0):
            working_s = starts_s[rules.shifts(date, starts_s) >= 0][: 1 if asking == "day" else None]
            for now in pd.Timestamp(date) + pd.to_timedelta(working_s, "s"):
                readings = as_readings(
                    world, times, np.where(seen & (times < now)[:, None], true_kmh, np.nan)
                )
                for move in sim.advise(road, readings, at=now).moves:
                    if asking == "day" or move.start == now:
                        origin, goal = corridor.node_at(move.from_post), corridor.node_at(move.to_post)
                        blind_s = rules.blind_s(np.diff(corridor.positions_m[[origin, goal]])).item()
                        seen[times >= move.start, origin] = False
                        seen[times >= move.start + dt.timedelta(seconds=blind_s), goal] = True
        found = sim.estimate(road, as_readings(world, times, np.where(seen, true_kmh, np.nan)))

    def by_slot(index: pd.DatetimeIndex, kmh: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(kmh).groupby(index.floor(f"{corridor.slot_s:g}s")).mean()

    off_kmh = (
        by_slot(pd.DatetimeIndex(found.timestamps), found.band.speed_kmh) - by_slot(times, true_kmh)
    ).abs()
    return float(off_kmh.sum() @ corridor.shares / (off_kmh.count() @ corridor.shares))


def band(arguments: argparse.Namespace) -> None:
    header(
        "Road", "Sensors", "Estimator", "Band holds, %", "Under 30 mph, %", "Median width, km/h", "Unknown, %"
    )
    for road in arguments.measured:
        (world,) = open_worlds(load(road))
        (times, true_kmh), at_m = measured(world), world.corridor.positions_m
        first = last_third(road)[0]
        times, true_kmh = times[times.date >= first], true_kmh[times.date >= first]
        for sensors in arguments.sensors:
            nodes = np.abs(at_m - np.linspace(0, at_m[-1], sensors)[:, None]).argmin(axis=1)
            readings = as_readings(world, times, np.where(np.isin(range(len(at_m)), nodes), true_kmh, np.nan))
            for name in ("bounded", "learned"):
                found = sim.estimate(road, readings, estimator=name, changes={"measured.test_from": first})
                kmh, (_, low, high) = true_kmh[times.get_indexer(found.timestamps)], found.band
                scored, held = np.isfinite(kmh) & np.isnan(found.readings_kmh), (low <= kmh) & (kmh <= high)
                shares = held[scored], held[scored & (kmh < QUEUE_KMH)], found.table.status == "unknown"
                whole, queued, unknown = (f"{100 * share.mean():.0f}" for share in shares)
                width = f"{np.median((high - low)[scored]):.0f}"
                row(world.scenario.name, sensors, name, whole, queued, width, unknown)


def closure(arguments: argparse.Namespace) -> None:
    header("Road", "Figure", "Cases", "True mean", "Mean error", "Mean absolute error", "90th percentile")
    for name in arguments.closures:
        (world,) = open_worlds(load(name))
        rows = pd.concat([against_vehicles(world, job).assign(job=job) for job in range(arguments.jobs)])
        rows = rows[(rows.true_queue_km > 0) | (rows.queue_km > 0)]
        days = rows.groupby(["job", rows.timestamp.dt.date]).max()
        for label, part, figure in (
            ("Queue in an interval, km", rows[~rows.at_least], "queue_km"),
            ("The same, if “at least”", rows[rows.at_least], "queue_km"),
            ("Longest queue of a day, km", days[~days.at_least], "queue_km"),
            ("Delay in an interval, min", rows[~rows.at_least], "delay_min"),
            ("Longest delay of a day, min", days[~days.at_least], "delay_min"),
        ):
            true = part[f"true_{figure}"]
            off = (part[figure] - true).dropna()
            figures = true.mean(), off.mean(), off.abs().mean(), off.abs().quantile(0.9)
            row(name, label, len(off), *(f"{value:.2f}" for value in figures))


def against_vehicles(world: World, job: int) -> pd.DataFrame:
    """The intervals of one job, with the queue in the vehicles' speeds and the delay of those that entered then."""
    results, corridor = sim.run(world.scenario, "robust+bounded", replication=job), world.corridor
    rows = sim.estimate(world.scenario, results.folder / "readings.csv").mobility
    length_km, queues, delays = corridor.positions_m[-1] / 1000, [], []
    for day in range(world.scenario.days):
        scene = Scene.of(world, world.test_day(0, job, day))
        traffic = scene.day.traffic
        queues.append(in_queue(scene.true_kmh) @ corridor.shares * length_km)
        delay_s = pd.Series(traffic.travel_time_s - length_km / world.free_speed_kmh * HOUR_S)
        entered = traffic.time_s[traffic.through, 0] // corridor.slot_s
        delays.append(delay_s.groupby(entered).mean().reindex(range(corridor.slots)) / MINUTE_S)
    return rows.assign(true_queue_km=np.concatenate(queues), true_delay_min=np.concatenate(delays))


def speed(arguments: argparse.Namespace) -> None:
    header("Days", "Rows", "advise, CPU s", "estimate, CPU s")
    chance, nodes = np.random.default_rng(0), 41
    with tempfile.TemporaryDirectory() as folder:
        road, file = Path(folder, "road.toml"), Path(folder, "readings.csv")
        road.write_text(f"[road]\nlength_km = 20\nnodes = {nodes}\n[fleet]\nsensors = 10\nmover = 'crew'\n")
        for days in arguments.days:
            times = pd.date_range("2027-01-04", periods=288 * days, freq="5min")
            layouts = [np.linspace(0, nodes - 1, 10).round()]
            for _ in range(days - 1):
                layouts.append(layouts[-1].copy())
                layouts[-1][chance.integers(1, 9)] = chance.choice(np.setdiff1d(range(nodes), layouts[-1]))
            km, hour = np.repeat(layouts, 288, axis=0).ravel() / 2, times.hour.repeat(10)
            queued = (hour >= 16) & (hour < 18) & (km > 10) & (km < 15)
            rows = {"timestamp": times.repeat(10), "sensor": np.tile(range(1, 11), len(times)), "km": km}
            rows["speed_kmh"] = chance.normal(np.where(queued, 35, 105), 4).round(1)
            pd.DataFrame(rows).assign(count=chance.poisson(100, len(km))).to_csv(file, index=False)
            usages = roamsense("advise", road, file), roamsense("estimate", road, file, "--out", "speeds.csv")
            row(days, f"{len(km):,}", *(f"{usage.cpu_s:.1f}" for usage in usages))


if __name__ == "__main__":
    flags = parser(__doc__)
    flags.add_argument("--sensors", nargs="+", type=int, default=[5])
    flags.add_argument("--asking", nargs="+", choices=["day", "period"], default=["day", "period"])
    flags.add_argument("--closures", nargs="+", default=["lane-closure"], help="scenarios with closures")
    flags.add_argument("--jobs", type=int, default=4)
    flags.add_argument("--days", nargs="+", type=int, default=[8, 84, 840])
    run_parts(flags, survey, band, closure, speed)
