"""What `roamsense solve` found, as a JSON document and as tidy tables."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from optimizer import DayProblem, Front, FrontPoint, Method, Validation, Variant

Progress = Callable[[str, int, int], None]

OBJECTIVES = ["error", "reduction", "benefit"]

_COMPARISON = {
    "robust_model": bool,
    "moving": bool,
    "multi_objective": bool,
    "complete": bool,
    "gap": float,
    "moves": int,
    "distribution": str,
    "objective": str,
} | dict.fromkeys(["nominal", "robust", "mean", "std", "std_theory", "tail", "exceeded", "bound"], float)


@dataclass(frozen=True)
class Solution:
    name: str
    problem: DayProblem
    method: Method
    front: Front
    validation: tuple[Validation, ...]
    """Of the chosen plan."""
    variants: tuple[tuple[Variant, tuple[Validation, ...]], ...]
    """Empty unless a comparison was asked for."""
    learned_dates: tuple[str, ...]
    """The measured days that the instance was built from, on which the plan must not be scored."""

    @property
    def notes(self) -> list[str]:
        """What a reader of the result should know."""
        problem, front, notes = self.problem, self.front, []
        if not front.complete:
            notes.append(
                "The front was cut short. Its plans obey every rule, but are not proven best: "
                "with as much reduction and benefit, the chosen plan's error could be up to "
                f"{front.chosen.gap:.1%} lower. A longer --time-limit may narrow that."
            )
        elif not all(variant.front.complete for variant, _ in self.variants):
            notes.append(
                "Some models of the comparison were cut short; see their gaps, or raise --time-limit."
            )
        for objective, gamma in zip(OBJECTIVES, problem.gamma, strict=True):
            deviation = getattr(problem, f"{objective}_dev")
            if gamma > 0 and not np.any(deviation):
                notes.append(f"Γ has no effect on {objective}, because {objective}_dev is absent or zero.")
        if self.variants and not any(problem.gamma):
            notes.append("The comparison has no robust models, because every Γ is 0; give --gamma or --risk.")
        return notes

    def document(self) -> dict[str, Any]:
        """What `--json` prints. It holds no timings or paths."""
        front = self.front
        document = {
            "payoff": [_rounded(row) for row in front.payoff],
            "complete": front.complete,
            "chosen": _entry(front.chosen),
            "front": [_entry(point) for point in front.points],
            "payoff_gaps": _rounded(front.payoff_gaps),
            "epsilons": [_rounded(row) for row in self.method.epsilons(front.payoff)],
            "gamma": _rounded(self.problem.gamma),
            "validation": [asdict(row) for row in self.validation],
        }
        if self.learned_dates:
            document["learned_dates"] = list(self.learned_dates)
        if self.variants:
            document["comparison"] = [
                _model(variant) | _entry(variant.point) | {"validation": [asdict(row) for row in rows]}
                for variant, rows in self.variants
            ]
        return document

    def tables(self) -> dict[str, pd.DataFrame]:
        """By file name. In `plan` and `moves`, `point` is a row of `front`."""
        points, km = self.front.points, np.asarray(self.problem.positions_km, dtype=float)
        chosen = points.index(self.front.chosen)
        front = pd.DataFrame(
            [(n, *p.objectives, p.lp_metric, p.gap, len(p.plan.moves)) for n, p in enumerate(points)],
            columns=["point", *OBJECTIVES, "lp_metric", "gap", "moves"],
        )
        payoff = pd.DataFrame(self.front.payoff, columns=OBJECTIVES).assign(gap=self.front.payoff_gaps)
        payoff.insert(0, "optimized", OBJECTIVES)
        stands = [
            (n, t, node) for n, p in enumerate(points) for t, y in enumerate(p.plan.layouts) for node in y
        ]
        plan = pd.DataFrame(stands, columns=["point", "period", "node"])
        made = [(n, *move) for n, p in enumerate(points) for move in p.plan.moves]
        moves = pd.DataFrame(made, columns=["point", "period", "from_node", "to_node"]).astype(int)
        compared = [
            _model(variant) | {"gap": variant.point.gap, "moves": len(variant.point.plan.moves)} | asdict(row)
            for variant, rows in self.variants
            for row in rows
        ]
        return {
            "front": front.assign(chosen=front.point == chosen),
            "payoff": payoff,
            "plan": plan.assign(position_km=km[plan.node], chosen=plan.point == chosen),
            "moves": moves.assign(
                from_km=km[moves.from_node], to_km=km[moves.to_node], chosen=moves.point == chosen
            ),
            "validation": pd.DataFrame(map(asdict, self.validation)),
            "comparison": pd.DataFrame(compared, columns=list(_COMPARISON)).astype(_COMPARISON),
        }


def _entry(point: FrontPoint) -> dict[str, Any]:
    lp_metric, gap = _rounded([point.lp_metric, point.gap])
    return {
        "objectives": _rounded(point.objectives),
        "lp_metric": lp_metric,
        **asdict(point.plan),
        "gap": gap,
    }


def _model(variant: Variant) -> dict[str, Any]:
    return {
        "robust_model": variant.robust,
        "moving": variant.moving,
        "multi_objective": variant.multi_objective,
        "complete": variant.front.complete,
    }


def _rounded(values: Iterable[float]) -> list[float]:
    """Without the last digits, which depend on the order of a sum."""
    return [float(f"{value:.12g}") for value in values]
