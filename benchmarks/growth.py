"""Ten times the vehicles, days or replications should cost at most about ten times the time.

    python benchmarks/growth.py [vehicles] [days] [replications] [corridor] [--replications 10]
                                [--history-days 30] [--corridor-days 7]

Vehicles and days: CPU time of one default replication in this process, after compilation and history. The
small road has a tenth of the demand.
Replications: the whole command on two workers, whose memory should stay flat.
Corridor: 80 km, 200 nodes, 30 sensors and a week, on two workers that should each stay under 4 GB.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from measuring import Usage, cpu_s, default_replication, header, parser, roamsense, row
from threadpoolctl import threadpool_limits

from scenarios import load
from scenarios.loading import dumps

PARTS = ("vehicles", "days", "replications", "corridor")


def replication_s(changes: dict[str, Any], history_days: int) -> float:
    replicate = default_replication(changes | {"history.days": history_days})
    replicate(0)
    return cpu_s(partial(replicate, 1))


def in_process(parts: list[str], history_days: int) -> None:
    sizes = {"vehicles": ({"demand.scale": 0.1}, {}), "days": ({}, {"days": 10})}
    header("Ten times the", "Small, CPU s", "Large, CPU s", "Ratio")
    for part in parts:
        small_s, large_s = (replication_s(changes, history_days) for changes in sizes[part])
        row(part, f"{small_s:.2f}", f"{large_s:.2f}", f"{large_s / small_s:.1f}×")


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
    flags.add_argument("--corridor-days", type=int, default=7)
    arguments = flags.parse_args()
    parts = arguments.parts or PARTS
    if unknown := set(parts) - set(PARTS):
        flags.error(f"there is no part {unknown.pop()!r}")

    if chosen := [part for part in parts if part in PARTS[:2]]:
        with threadpool_limits(1):
            in_process(chosen, arguments.history_days)
    if chosen := [part for part in parts if part in PARTS[2:]]:
        whole_commands(chosen, arguments)


if __name__ == "__main__":
    main()
