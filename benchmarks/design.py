"""How the fleets that `design` advises do on days that it never saw.

python benchmarks/design.py held-out i15.toml i24.toml i24cam.toml i57.toml
python benchmarks/design.py simulated lane-closure paving --runs 40
python benchmarks/design.py short i15.toml --target 5 --days 5 9

`held-out` sets the advice beside today's practice. `simulated` runs it through new jobs. `short` gives `design` only
a few days of a measured road, and checks its promise on the road's other days.
"""

import json
from pathlib import Path

import numpy as np
from measuring import parser

import sim
from scenarios import load
from sim.estimation.fits import FitCache
from sim.execution.workers import open_workers
from sim.policies.registry import estimator_named
from sim.scoring.field import field_errors
from sim.studies.running.runner import build_history
from sim.world.days import World, open_worlds
from sim.world.history import History

SEED = 0
MOST_DESIGNS = 6


def designed(road: str, keep: Path | None, **asked: str) -> dict:
    out = {"out": keep / Path(road).stem} if keep else {}
    return json.loads(sim.design(road, seed=SEED, **asked, **out).to_json())


def held_out(road: str, keep: Path | None) -> None:
    found = designed(road, keep, movers="fixed")
    for option in (found["choice"], *found["practice"]):
        missed, false = (
            (option[f"{kind}_queue_pct"] or {}).get("mean", np.nan) for kind in ("missed", "false")
        )
        print(
            f"{road}, {option.get('practice', 'advised')}: {option['sensors']} sensors, {option['estimator']}; "
            f"{missed:.1f}% of tails missed, {false:.1f}% false; longest gap {option['longest_gap_km']:.1f} km"
        )


def simulated(road: str, keep: Path | None, runs: int) -> None:
    choice = designed(road, keep, movers="fixed,crew" if load(road).closures else "fixed")["choice"]
    policy, changes = "fixed", {"policy.fixed.posts": choice["posts"]}
    if choice["mover"] == "crew":
        policy, changes = "robust", {"fleet.sensors": choice["sensors"], "fleet.mover": "crew"}
    policies = [f"{policy}+{choice['estimator']}"]
    days = sim.compare(road, policies, changes=changes, replications=runs, seed=SEED).table("days")
    print(f"{road}: {choice['sensors']} sensors ({choice['mover']}), on {len(days)} days of {runs} new runs")
    print(f"  {days.tails_missed.sum() / days.tails.sum():.1%} of tails missed")
    for score, promise in (("field_mae_kmh", "promised_kmh"), ("queue_error_km", "promised_queue_error_km")):
        by_run = (days[score] <= choice[promise]).groupby(days.replication).mean()
        print(
            f"  {score}: promised {choice[promise]:.2f}, kept on {by_run.mean():.1%} (SE {by_run.sem():.1%})"
        )


def short(road: str, lengths: list[int], target_kmh: float) -> None:
    (world,) = open_worlds(load(road))
    with open_workers(1, None) as workers:
        history = build_history(world, SEED, workers)
    for length in lengths:
        firsts = np.unique(np.linspace(0, len(history) - length, MOST_DESIGNS).round().astype(int))
        kept, ratio = np.array([tried(world, history, range(n, n + length), target_kmh) for n in firsts]).T
        print(
            f"{road}, {length} days, {len(firsts)} designs: kept on {kept.mean():.0%} of the other days (the worst "
            f"design {kept.min():.0%}); the median promise is {np.median(ratio):.2f} times their 90th percentile"
        )


def tried(world: World, history: History, given: range, target_kmh: float) -> tuple[float, float]:
    """The share of other days within the promise, and the promise over their 90th percentile."""
    span = {"measured.first_date": history.dates[given[0]], "measured.last_date": history.dates[given[-1]]}
    choice = sim.design(
        world.scenario, target=target_kmh, movers="fixed", purpose="average", changes=span
    ).choice
    assert choice is not None
    estimator = FitCache(world, history.only(given)).fitted(estimator_named(choice["estimator"]))
    errors = []
    for day in set(range(len(history))) - set(given):
        seen_kmh = np.where(np.isin(world.posts, choice["posts"]), history.speed_kmh[day], np.nan)
        sums = field_errors(
            estimator.report(history.dates[day], seen_kmh), history.measured_kmh[day], world.corridor, 0
        )
        errors.append(sums.field_kmh.sum() / sums.cells.sum())
    promised_kmh = choice["promised_kmh"]
    return np.mean(np.array(errors) <= promised_kmh), promised_kmh / np.quantile(errors, 0.9)


if __name__ == "__main__":
    flags = parser(__doc__)
    flags.add_argument("kind", choices=["held-out", "simulated", "short"])
    flags.add_argument("roads", nargs="+")
    flags.add_argument("--keep", type=Path, help="a folder in which the designs are stored, and found again")
    flags.add_argument("--runs", type=int, default=40)
    flags.add_argument("--days", type=int, nargs="+", default=[5, 9])
    flags.add_argument("--target", type=float, default=5, help="in km/h")
    given = flags.parse_args()
    for name in given.roads:
        if given.kind == "held-out":
            held_out(name, given.keep)
        elif given.kind == "simulated":
            simulated(name, given.keep, given.runs)
        else:
            short(name, given.days, given.target)
