"""Time one `lane-drop` day against UXsim and SUMO, and one whole default replication against UXsim.

    python benchmarks/traffic.py [--repeats 5] [--history-days N] [--no-sumo]

Figures are median CPU times of repeats that take turns. Ours cover everything from the scenario to the
passages at 40 nodes, or to a replication's packed tables. UXsim is timed twice: its engine alone, and as its
users run it, from set-up to summary. SUMO's time is its whole process, given the network (Unix only).
"""

import os
import re
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

from measuring import cpu_s, default_replication, header, parser, row
from peers import Sumo, UXsim
from threadpoolctl import threadpool_limits

from scenarios import load
from sim.world.seeds import Seeds
from sim.world.traffic.simulate import simulate

TRAFFIC, REPLICATION = "Traffic for one day", "One default replication"
ENGINE, WHOLE = "UXsim, engine alone", "UXsim, set-up to summary"
SUMO, SUMO_OWN = "SUMO, with our capacities", "SUMO, with its own capacities"
PAIRS = [(TRAFFIC, peer) for peer in (ENGINE, WHOLE, SUMO, SUMO_OWN)] + [
    (REPLICATION, ENGINE),
    (REPLICATION, WHOLE),
]


def children_cpu_s(run: Callable[[], object]) -> float:
    before = os.times()
    run()
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    flags = parser(__doc__)
    flags.add_argument("--repeats", type=int, default=5)
    flags.add_argument("--history-days", type=int, default=load("default").history.days)
    flags.add_argument("--no-sumo", action="store_true")
    arguments = flags.parse_args()

    road = load("lane-drop")
    day = partial(simulate, road, road.start_date, [], Seeds(0))
    first_day_s = cpu_s(day)
    replicate = default_replication({"history.days": arguments.history_days})
    first_replication_s = cpu_s(partial(replicate, 0))

    seconds = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        sumo = None if arguments.no_sumo else Sumo(road, Path(folder))
        for repeat in range(arguments.repeats):
            seconds[TRAFFIC].append(cpu_s(day))
            seconds[REPLICATION].append(cpu_s(partial(replicate, 1 + repeat)))
            seconds[ENGINE].append(cpu_s(UXsim(road).run))
            seconds[WHOLE].append(cpu_s(lambda: UXsim(road).finish()))
            if sumo:
                seconds[SUMO].append(children_cpu_s(sumo.run))
                seconds[SUMO_OWN].append(children_cpu_s(partial(sumo.run, own_capacities=True)))
        report = sumo.run("--duration-log.statistics") if sumo else ""

    header("Work", "Against", "Ours, s", "Theirs, s", "Faster by")
    for work, peer in PAIRS:
        if peer in seconds:
            ours_s, theirs_s = statistics.median(seconds[work]), statistics.median(seconds[peer])
            row(work, peer, f"{ours_s:.3f}", f"{theirs_s:.2f}", f"{theirs_s / ours_s:.2f}×")

    travel_s = day().travel_time_s
    print(f"\nWe moved {len(travel_s)} vehicles, in {travel_s.mean():.1f} s on average.")
    for vehicles, mean_s in re.findall(r"avg of (\d+)\).*? Duration: ([\d.]+)", report, re.DOTALL):
        print(f"SUMO moved {vehicles}, in {mean_s} s.")
    print(
        f"Left out, because they compile or load compiled code: the first day ({first_day_s:.1f} s) "
        f"and the first replication ({first_replication_s:.1f} s)."
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
