"""What `roamsense solve` found, as a JSON document and as tidy tables."""

import json
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optimizer import DayProblem, Front, FrontPoint, Method, Validation, Variant, validate
from scenarios.errors import InputError
from sim.analysis.notebook import summary_html
from sim.commands.solve.plans import on_road, sensor_numbers
from sim.commands.solve.verdict import OBJECTIVES, STATIC, Measures, overview, verdict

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


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What `sim.solve` returns. `verdict` is the answer, `table` gives the stored tables and `to_json` the plan.

    If the road's ends are open, `problem`, `front` and `chosen` have one more node and sensor beyond each end. The
    tables and the JSON always have the road's own nodes.
    """

    folder: Path
    about: dict[str, Any]
    """The manifest, as far as it is known before solving."""
    problem: DayProblem
    method: Method
    front: Front
    chosen: FrontPoint
    """The plan to use. For a scenario it may differ from the paper's pick, `front.chosen`."""
    variants: tuple[tuple[Variant, tuple[Validation, ...]], ...]
    """Empty unless a comparison was asked for."""
    interrupted: bool
    trial: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Empty unless the plans were run in the simulator."""

    def __repr__(self) -> str:
        return "\n".join(self.verdict)

    def __fspath__(self) -> str:
        """So that it can stand for its folder, as in `sim.report.figures(solution)`."""
        return str(self.folder)

    def _repr_html_(self) -> str:
        table = self.tables["front"]
        notes = [Measures(self.info).legend, *(f"Warning: {warning}" for warning in self.warnings)]
        if not self.trial.empty:
            table, notes = overview(self.info, table, self.trial), ["Promised → realized.", *notes]
        body = [table.to_html(index=False, border=0)]
        return summary_html(f"{self.info['name']}: solve", self.verdict, body, filter(None, notes))

    @cached_property
    def verdict(self) -> list[str]:
        """The answer, in sentences."""
        return verdict(self.info, self.tables["front"], self.trial)

    @cached_property
    def info(self) -> dict[str, Any]:
        """The manifest."""
        found = {"proven": self.front.complete, "unrestricted": self.front.points.index(self.front.chosen)}
        return self.about | found | {"tried": not self.trial.empty, "notes": self.warnings}

    @cached_property
    def validation(self) -> tuple[Validation, ...]:
        """Of the chosen plan."""
        return validate(self.problem, self.chosen.plan, self.about["draws"], self.about["seed"])

    @property
    def warnings(self) -> list[str]:
        """What a reader of the verdict should know."""
        problem, front, notes = self.problem, self.front, list(self.about["notes"])
        if self.interrupted:
            notes.append("Interrupted: these are the plans found so far.")
            if problem.driving:
                notes[-1] += (
                    " None was run in the simulator, so the one with the least promised error is chosen."
                )
        if not front.complete:
            doubt = (
                "with as much reduction and benefit, the chosen plan's error could be up to "
                f"{self.chosen.gap:.1%} lower"
                if round(self.chosen.gap, 3)
                else "the chosen plan is as good as any with as much reduction and benefit, but others may be missing"
            )
            notes.append(
                f"The front was cut short. Its plans obey every rule, but are not proven best: {doubt}. "
                "A longer --time-limit may narrow that."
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

    def table(self, name: str) -> pd.DataFrame:
        """One of the stored tables."""
        if name not in self.tables:
            raise InputError(f"there is no table {name!r}; choose from {', '.join(self.tables)}")
        return self.tables[name].copy()

    def to_json(self) -> str:
        """What `roamsense solve --json` prints."""
        return json.dumps(self.document(), allow_nan=False)

    def document(self) -> dict[str, Any]:
        """The contents of `to_json`. It holds no timings or paths."""
        front = self.front
        document = {
            "payoff": [_rounded(row) for row in front.payoff],
            "complete": front.complete,
            "chosen": self._entry(self.chosen),
            "front": [self._entry(point) for point in front.points],
            "payoff_gaps": _rounded(front.payoff_gaps),
            "epsilons": [_rounded(row) for row in self.method.epsilons(front.payoff)],
            "gamma": _rounded(self.problem.gamma),
            "validation": [asdict(row) for row in self.validation],
        }
        document |= {key: self.about[key] for key in ("learned_dates", "estimator") if self.about.get(key)}
        if not self.trial.empty:
            static = self.trial.set_index("point").loc[STATIC]
            document |= {
                "unrestricted": self._entry(front.chosen),
                "static": {
                    "objectives": _rounded(static[OBJECTIVES]),
                    "layout": self.about["static"],
                    "realized": _realized(static),
                },
            }
        if self.variants:
            document["comparison"] = [
                _model(variant)
                | _entry(self.on_road(variant.point))
                | {"validation": [asdict(row) for row in rows]}
                for variant, rows in self.variants
            ]
        return document

    def on_road(self, point: FrontPoint) -> FrontPoint:
        """A point of the front, with its plan on the road's own nodes."""
        return replace(point, plan=on_road(point.plan, self.about.get("open_ends", False)))

    def _entry(self, point: FrontPoint) -> dict[str, Any]:
        entry = _entry(self.on_road(point))
        if self.trial.empty:
            return entry
        number = self.front.points.index(point) if point in self.front.points else STATIC
        return entry | {"realized": _realized(self.trial.set_index("point").loc[number])}

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """By file name. `point` is a row of `front`, whose last is `static` if that had to be chosen."""
        points = list(dict.fromkeys([*self.front.points, self.chosen]))
        chosen, km = points.index(self.chosen), np.asarray(self.about["positions_km"], dtype=float)
        points, permanent = list(map(self.on_road, points)), self.about.get("road", {}).get("permanent", ())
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
        numbers = [
            sensor_numbers(p.plan.layouts[0], (m[1:] for m in p.plan.moves), permanent) for p in points
        ]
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
                from_km=km[moves.from_node],
                to_km=km[moves.to_node],
                chosen=moves.point == chosen,
                sensor_number=np.concatenate(numbers).astype(int),
            ),
            "validation": pd.DataFrame(map(asdict, self.validation)),
            "comparison": pd.DataFrame(compared, columns=list(_COMPARISON)).astype(_COMPARISON),
        } | ({} if self.trial.empty else {"trial": self.trial})


def _entry(point: FrontPoint) -> dict[str, Any]:
    lp_metric, gap = _rounded([point.lp_metric, point.gap])
    return {
        "objectives": _rounded(point.objectives),
        "lp_metric": lp_metric,
        **asdict(point.plan),
        "gap": gap,
    }


def _realized(row: pd.Series) -> dict[str, Any]:
    gain = _rounded([row.gain_pct, row.gain_low_pct, row.gain_high_pct])
    return {
        "objectives": _rounded(row[f"realized_{name}"] for name in OBJECTIVES),
        "gain_pct": {
            key: value if math.isfinite(value) else None
            for key, value in zip(("mean", "low", "high"), gain, strict=True)
        },
        "skipped_pct": float(row.skipped_pct),
        "days": int(row.days),
        "objection": row.objection or None,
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
