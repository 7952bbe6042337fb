"""What a survey gains over even+linear in field error, what probe history is worth, and how its cost grows.

    python benchmarks/survey.py [roads] [history] [growth] [--measured ROAD.toml ...] [--road default]
                                [--workers N]

Roads: no history. A measured road is one run of all its days, and `default` is run for 28 days.
History: none, probe or full. A measured road scores the last third of its days as one run.
Growth: CPU time and peak memory of `roamsense run ROAD` over 28 and 280 days.
"""

import argparse
import tempfile
from typing import Any

from measuring import dates, header, last_third, parser, roamsense, row, run_parts

import sim
from scenarios import load
from sim.analysis.statistics import Estimate
from sim.analysis.verdict.evidence import Evidence

LINE, SURVEY, STATIC = "even+linear", "survey+learned", "static+learned"


def compared(
    road: str, names: list[str], changes: dict[str, Any], runs: int, workers: int
) -> tuple[str, ...]:
    """The baseline's error; each contender's gain; and the last one's levelled gain and moves a day."""
    with tempfile.TemporaryDirectory() as out:
        results = sim.compare(
            road, [LINE, *names], replications=runs, changes=changes, out=out, workers=workers
        )
        (evidence,) = Evidence.of(results).values()
        return (
            f"{evidence.error(LINE).mean:.2f}",
            *(percent(evidence.gain(LINE, name)) for name in names),
            percent(evidence.checked_gain("levelled", LINE, names[-1], evidence.score)),
            f"{evidence.means.moves[names[-1]] / evidence.run_days:.0f}",
        )


def percent(gain: Estimate | None) -> str:
    return f"{gain.mean:.1f} ({gain.low:.0f} to {gain.high:.0f})" if gain else ""


def roads(arguments: argparse.Namespace) -> None:
    header("Road", "Mover", "Runs × days", f"{LINE}, km/h", "Gain, %", "Levelled, %", "Moves a day")
    cases = [(road, mover, 1, len(dates(road))) for road in arguments.measured for mover in ("self", "crew")]
    cases += [("default", "self", 5, 28), *((road, "self", 3, 7) for road in ("incidents", "work-zone"))]
    for road, mover, runs, days in cases:
        changes = {"days": days, "history.days": 0, "fleet.mover": mover}
        figures = compared(road, [SURVEY], changes, runs, arguments.workers)
        row(load(road).name, mover, f"{runs} × {days}", *figures)


def history(arguments: argparse.Namespace) -> None:
    header("Road", "History", f"{LINE}, km/h", f"{STATIC}, %", f"{SURVEY}, %", "Levelled, %", "Moves a day")
    cases: list[tuple[str, dict[str, Any], int]] = []
    for road in arguments.measured:
        scored = last_third(road)
        cases.append((road, {"days": len(scored), "measured.test_from": scored[0]}, 1))
    for road, changes, runs in [*cases, ("default", {"days": 7, "history.days": 7}, 2)]:
        name = load(road).name
        error, *rest = compared(road, [SURVEY], changes | {"history.days": 0}, runs, arguments.workers)
        row(name, "none", error, "", *rest)
        for source in ("probe", "full"):
            given = changes | {"history.source": source}
            row(name, source, *compared(road, [STATIC, SURVEY], given, runs, arguments.workers))


def growth(arguments: argparse.Namespace) -> None:
    header("Days", "CPU, s", "Peak memory, GB")
    for days in (1, 28, 280):  # the first compiles
        settings = ("--set", f"days={days}", "--set", "history.days=0")
        usage = roamsense("run", arguments.road, "--policy", SURVEY, *settings, "--workers", 1)
        row(days, f"{usage.cpu_s:.1f}", f"{max(usage.main_gb, usage.worker_gb):.2f}")


if __name__ == "__main__":
    flags = parser(__doc__)
    flags.add_argument("--road", default="default", help="the simulated road for growth")
    flags.add_argument("--workers", type=int, default=1)
    run_parts(flags, roads, history, growth)
