"""Run day plans in the simulator on days of history, set each against standing still, and pick one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from optimizer import DayPlan, DayProblem, Front, FrontPoint, Method
from sim.analysis.statistics import gain_pct
from sim.analysis.verdict.finding import call
from sim.commands.solve.road import LearnedRoad
from sim.commands.solve.verdict import MARGIN_PCT, MOST_SKIPPED_PCT, OBJECTIVES, STATIC
from sim.estimation.fits import FitCache
from sim.execution.progress import Show
from sim.execution.workers import Workers
from sim.policies.contender import Contender
from sim.policies.open_loop import Schedule
from sim.studies.running.case import Case
from sim.studies.running.policy_run import Outcome, PolicyRun, Scene
from sim.studies.running.runner import gather
from sim.world.triangles import unpacked

DAYS = 20
"""About this many are run, spread over the history."""
_APART = 1_000_000
"""Added to a run's number, so that its sensors do not fail when those of a scored replication do."""


def try_plans(road: LearnedRoad, plans: Sequence[DayPlan], workers: Workers, show: Show) -> pd.DataFrame:
    """A row for each plan and day: what its three objectives came to, and its moves made and skipped."""
    count = len(road.world.history_days)
    length = min(road.world.scenario.days, count)
    firsts = np.linspace(0, count // length - 1, min(count // length, -(-DAYS // length))).round() * length
    runs = [range(first, first + length) for first in firsts.astype(int).tolist()]
    rows = gather(workers, _run, (replace(road), plans), runs, "Trying the plans", show)
    return pd.DataFrame([row for run in runs for row in rows[run]])


def standing_point(problem: DayProblem, front: Front, method: Method, layout: Sequence[int]) -> FrontPoint:
    """The plan that keeps this layout all day, measured as a point of the front would be."""
    plan = DayPlan((tuple(layout),) * len(front.chosen.plan.layouts), ())
    objectives, floor = problem.objectives(plan), front.payoff[0][0] * (1 - front.payoff_gaps[0])
    metric = method.lp_metric([*(point.objectives for point in front.points), objectives])[-1]
    return FrontPoint(
        plan, objectives, float(metric), max(1 - floor / objectives[0], 0) if floor > 0 else 0.0
    )


def summarize(days: pd.DataFrame, points: Sequence[FrontPoint], serial: bool) -> pd.DataFrame:
    """The `trial` table, from the rows of `try_plans`. The last of the points is `static`."""
    by_plan = [rows for _, rows in days.groupby("plan")]
    rows = []
    for number, (point, own) in enumerate(zip(points, by_plan, strict=True)):
        gain = gain_pct(by_plan[-1].error, own.error, serial=serial)
        skipped_pct = 100 * own.skipped.sum() / max(own.moves.sum() + own.skipped.sum(), 1)
        objections = {
            "skips": skipped_pct > MOST_SKIPPED_PCT,
            "errs": gain.mean < -MARGIN_PCT or call(gain) == "worse",
            "promises": point.objectives[0] > points[-1].objectives[0] * (1 + MARGIN_PCT / 100),
        }
        rows.append(
            {
                "point": STATIC if number == len(points) - 1 else number,
                **dict(zip(OBJECTIVES, point.objectives, strict=True)),
                **{f"realized_{name}": own[name].mean() for name in OBJECTIVES},
                **dict(zip(("gain_pct", "gain_low_pct", "gain_high_pct"), gain, strict=True)),
                "moves": len(point.plan.moves),
                "skipped_pct": skipped_pct,
                "days": len(own),
                "objection": next((word for word, holds in objections.items() if holds), ""),
            }
        )
    return pd.DataFrame(rows)


def pick(front: Front, trial: pd.DataFrame) -> FrontPoint | None:
    """The least LP metric among the plans that met no objection, if there are any."""
    passed = trial.point[(trial.objection == "") & (trial.point != STATIC)]
    return min((front.points[number] for number in passed), key=lambda point: point.lp_metric, default=None)


def _run(shared: tuple[LearnedRoad, Sequence[DayPlan]], run: range) -> list[dict]:
    """One run, over these days of the history. The estimator learns from the others."""
    road, plans = shared
    world, history = road.world, road.fits.history
    assert history is not None
    numbers, replication = tuple(world.history_days[day] for day in run), _APART + run.start
    if world.field:
        scenario = world.scenario.model_copy(update={"days": len(run)})
        world, replication = replace(world, scenario=scenario, test_days=numbers), 0
    others = [day for day in range(len(history)) if day not in run]
    fits = FitCache(world, history.only(others) if road.estimator and others else history)
    case = Case(world, world, ())
    policy_runs = [
        PolicyRun(
            Contender(Schedule(f"plan {number}", plan.layouts, plan.moves), road.estimator),
            case,
            fits,
            road.seed,
            "auto",
            replication,
        )
        for number, plan in enumerate(plans)
    ]
    rows = []
    for day, number in zip(run, numbers, strict=True):
        scene = Scene.of(world, world.past_day(road.seed, number))
        for plan, policy_run in enumerate(policy_runs):
            rows.append({"plan": plan, "day": day} | _realized(road, day, scene, policy_run.watch(scene)))
    return rows


def _realized(road: LearnedRoad, day: int, scene: Scene, outcome: Outcome) -> dict[str, float]:
    log, corridor, history = outcome.log, scene.world.corridor, road.fits.history_for(road.subject)
    assert history is not None
    made = [order for order in log.orders if not order.skipped]
    before, periods = log.layouts.copy(), np.arange(corridor.periods)[:, None]
    for order in made:
        before[order.period, order.sensor] = order.from_node
    error_kmh = unpacked(history.link_kmh[day])
    unmoved, moved = (
        error_kmh[periods, *corridor.links(at)].sum(dtype=float) for at in (before, log.layouts)
    )
    for_queues = road.subject and road.subject.queues
    return {
        "error": outcome.field.queue_km / corridor.slots if for_queues else outcome.planned_kmh,
        "reduction": unmoved - moved,
        "benefit": scene.judge.benefit(log.seen.speed_kmh),
        "moves": len(made),
        "skipped": len(log.orders) - len(made),
    }
