"""Ten times the vehicles, days or replications should cost at most about ten times the time.

    python benchmarks/growth.py [vehicles] [days] [replications] [corridor] [--replications 10]
                                [--history-days N] [--repeats 5] [--corridor-days 7]

Vehicles and days: mean CPU time of default replications in this process, after compilation and history. The
small and the large take turns. The small road has a tenth of the demand.
Replications: the whole command on two workers, whose memory should stay flat.
Corridor: 80 km, 200 nodes, 30 sensors and a week, on two workers, for the peak memory of each process.
"""

import argparse
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measuring import Usage, cpu_s, default_replication, header, parser, roamsense, row
from threadpoolctl import threadpool_limits

from scenarios import load
from scenarios.loading import dumps
from sim.world.seeds import Seeds
from sim.world.traffic.simulate import simulate

PARTS = ("vehicles", "days", "replications", "corridor")


def traffic(changes: dict[str, Any]) -> Callable[[int], object]:
    scenario = load("default", changes)
    return lambda number: simulate(scenario, scenario.start_date, [], Seeds(number))


def in_process(parts: list[str], arguments: argparse.Namespace) -> None:
    def replication(changes: dict[str, Any]) -> Callable[[int], object]:
        return default_replication(changes | {"history.days": arguments.history_days})

    def measure(label: str, *sizes: Callable[[int], object]) -> None:
        for work in sizes:
            work(0)
        turns = [[cpu_s(partial(work, 1 + n)) for work in sizes] for n in range(arguments.repeats)]
        small_s, large_s = np.mean(turns, axis=0)
        row(label, f"{small_s:.3f}", f"{large_s:.3f}", f"{large_s / small_s:.1f}×")

    header("Ten times the", "Small, CPU s", "Large, CPU s", "Ratio")
    usual, light = replication({}), {"demand.scale": 0.1}
    if "vehicles" in parts:
        measure("vehicles, traffic alone", traffic(light), traffic({}))
        measure("vehicles, one replication", replication(light), usual)
    if "days" in parts:
        measure("days, one replication", usual, replication({"days": 10}))


def long_corridor(days: int) -> str:
    """The default road five times over, with one more exit before each repeat so that traffic stays level."""
    road = load("default").road.model_dump()
    road["off_ramps"] = [*road["off_ramps"], {"at_km": 15.5, "share": 0.12}]
    changes = {
        f"road.{kind}": [ramp | {"at_km": ramp["at_km"] + 16 * n} for n in range(5) for ramp in road[kind]]
        for kind in ("on_ramps", "off_ramps")
    }
    return dumps(
        load(
            "default", changes | {"road.length_km": 80, "road.nodes": 200, "fleet.sensors": 30, "days": days}
        )
    )


def whole_commands(parts: list[str], arguments: argparse.Namespace) -> None:
    def compare(scenario: object, replications: int) -> Usage:
        history = f"history.days={arguments.history_days}"
        return roamsense(
            "compare", scenario, "--replications", replications, "--workers", 2, "--set", history
        )

    header("Study", *Usage.COLUMNS)
    if "replications" in parts:
        for count in (arguments.replications, 10 * arguments.replications):
            row(f"{count} replications", *compare("default", count).cells)
    if "corridor" in parts:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "long.toml").write_text(long_corridor(arguments.corridor_days), "utf-8")
            row(f"80 km, 2 replications of {arguments.corridor_days} days", *compare(path, 2).cells)


def main() -> None:
    flags = parser(__doc__)
    flags.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    flags.add_argument("--replications", type=int, default=10, help="the smaller study's")
    flags.add_argument("--history-days", type=int, default=load("default").history.days)
    flags.add_argument("--repeats", type=int, default=5)
    flags.add_argument("--corridor-days", type=int, default=7)
    arguments = flags.parse_args()
    parts = arguments.parts or PARTS
    if unknown := set(parts) - set(PARTS):
        flags.error(f"there is no part {unknown.pop()!r}")

    if chosen := [part for part in parts if part in PARTS[:2]]:
        with threadpool_limits(1):
            in_process(chosen, arguments)
    if chosen := [part for part in parts if part in PARTS[2:]]:
        whole_commands(chosen, arguments)


if __name__ == "__main__":
    main()
