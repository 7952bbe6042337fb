"""The tables of docs/methods/findings.md on learning, moving, the paper's method and the robust bound.

    python benchmarks/findings.py [learning] [moving] [method] [bound] [--measured ROAD.toml ...]

A measured road is scored on the last third of its days. Each gain has its own 95% interval.
"""

import json
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measuring import header, last_third, parser, row, run_parts

import sim
from scenarios import load
from sim.analysis.comparison import figures
from sim.analysis.verdict.evidence import Evidence

FIELD, PAPER = "field_mae_kmh", "speed_mae_kmh"


def study(road: str, policies: list[str], runs: int | None, changes: dict[str, Any]) -> Evidence:
    (evidence,) = Evidence.of(sim.compare(road, policies, replications=runs, changes=changes)).values()
    return evidence


def gain(found: Evidence | None, before: str, after: str, score: str) -> str:
    if found is None:
        return ""
    pct = found.samples.gain_pct(before, after, score, 1)
    return f"{pct.mean:.1f} ({pct.low:.0f} to {pct.high:.0f})" if found.enough else f"{pct.mean:.1f}"


def measured(asked: Namespace) -> Iterator[tuple[str, dict[str, Any], int]]:
    """Each road, the changes that hold out its last days, and how many those are."""
    for road in asked.measured:
        scored = last_third(road)
        yield road, {"measured.test_from": scored[0]}, len(scored)


def learning(asked: Namespace) -> None:
    header("Road", "Mean of two", "Learned", "Gain, %", "Levelled, %", "Band holds, %", "Within queues, %")
    before, after = "static+mean", "static+learned"
    for road, changes, runs in [*measured(asked), ("default", {}, 30)]:
        found = study(road, [before, after], runs, changes)
        band = figures(found.samples)[after]
        row(
            load(road).name,
            *(f"{found.error(name, FIELD).mean:.2f}" for name in (before, after)),
            *(gain(days, before, after, FIELD) for days in (found, found.checked("levelled"))),
            *(f"{band[key].mean:.0f}" for key in ("band_coverage_pct", "queue_band_coverage_pct")),
        )


def moving(asked: Namespace) -> None:
    """Batteries keep their charge from day to day, since a fresh one each morning flatters moving."""
    movers, learned = ["nominal", "robust", "hindsight"], ["static+learned", "nominal+learned"]
    header("Road", "Runs × days", "static", *movers, "On top of learned", "Tails missed, %", "Local error")
    week = {"days": 7, "start_date": "2025-04-14"}
    cases = [("default", week, 10), ("work-zone", week, 5), ("incidents", week, 5), ("winter-week", {}, 5)]
    for road, changes, runs in cases + [(road, split | {"days": n}, 1) for road, split, n in measured(asked)]:
        found = study(road, ["even", "static", *movers, *learned], runs, changes)
        missed = (found.error(name, "missed_queue_pct").mean for name in learned)
        row(
            load(road).name,
            f"{runs} × {found.run_days}",
            f"{found.error('static', PAPER).mean:.2f}",
            *(gain(found, "static", name, PAPER) for name in movers),
            gain(found, *learned, FIELD),
            "{:.0f} fixed, {:.0f} moving".format(*missed),
            "{:.2f} even, {:.2f} static".format(*found.means.local_mae_kmh[["even", "static"]]),
        )


def method(_: Namespace) -> None:
    header("Plan", "Moves a day", "Gain in speed error, %", "Bottleneck benefit", "That of static")

    def score(label: str, policy: str, changes: dict[str, Any]) -> None:
        found = study("default", ["static", policy], 30, changes)
        benefits = (f"{value:.0f}" for value in found.means.bottleneck_benefit[[policy, "static"]])
        row(label, f"{found.means.moves[policy]:.0f}", gain(found, "static", policy, PAPER), *benefits)

    with tempfile.TemporaryDirectory() as out:
        sim.solve("default", out=out)
        solved, file = json.loads(Path(out, "plan.json").read_bytes()), Path(out, "one.json")
        plans = {"least error": solved["front"][0]} | {key: solved[key] for key in ("chosen", "unrestricted")}
        for label, plan in plans.items():
            file.write_text(json.dumps(solved | {"chosen": plan}))
            score(label, "plan", {"policy.plan.file": file})
    for weights in ([1, 1, 1], [1, 0, 0]):
        score(f"pareto {weights}", "pareto", {"policy.pareto.weights": weights})


def bound(_: Namespace) -> None:
    header("Road", "Γ", "Bound, km/h", "Mean error, km/h", "Days within it, %")
    for road in ("default", "work-zone", "incidents"):
        found = figures(study(road, ["robust"], 100, {"policy.robust.confidence": 0.9}).samples)["robust"]
        names = "promise_gamma", "promised_kmh", PAPER, "promise_kept_pct"
        row(road, *(f"{found[name].mean:.2f}" for name in names))


if __name__ == "__main__":
    run_parts(parser(__doc__), learning, moving, method, bound)
