"""What `solve` found, in words and in the road's units. The terminal and the report share it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from scenarios.wording import counted, listed
from sim.analysis.statistics import Estimate
from sim.analysis.verdict.caveats import uncounted_moves
from sim.analysis.verdict.finding import ENOUGH_DAYS, Outcome, call, headline
from sim.analysis.wording import Units, change
from sim.units import KM_PER_MILE

OBJECTIVES = ["error", "reduction", "benefit"]
STATIC = -1
"""The `point` of the best fixed layout, in the `trial` table."""
MOST_SKIPPED_PCT = 5.0
MARGIN_PCT = 2.0
"""A plan may have this much more error than `static`. Days of history flatter the plans that came from them."""
WORTHWHILE_PCT = 1.0
"""A smaller gain is not worth a mention, however sure it is."""
OBJECTIONS = {"skips": "skipped moves", "errs": "realized error", "promises": "promised error", "": ""}
"""What a plan fails on."""
LEAST_ERROR_HINT = "For the least error, take --weights 1,0,0"
IN_SAMPLE = "The plan was tried on the days from which it was made, which flatters it."

_SCORES = {"speed": "speed error", "field": "field error", "queue": "queue error"}


@dataclass(frozen=True)
class Measures:
    """The objectives' units, from a manifest. An instance file has its own, which have no name."""

    info: Mapping[str, Any]

    @property
    def score(self) -> str:
        return _SCORES.get(self.info.get("score", ""), "error")

    @property
    def units(self) -> dict[str, str]:
        if "score" not in self.info:
            return dict.fromkeys(OBJECTIVES, "")
        speed, length = self.info["road"]["speed_unit"], self.info["road"]["post_unit"]
        error = length if self.info["score"] == "queue" else speed
        return {"error": error, "reduction": error, "benefit": "mph/mi" if speed == "mph" else "km/h/km"}

    @property
    def legend(self) -> str:
        """Empty if there are no units."""
        error, _, benefit = self.units.values()
        return f"Error and reduction are in {error}, and benefit in {benefit}." if error else ""

    def factor(self, objective: str) -> float:
        """From stored values to `units`. Speed per length is the same number in miles."""
        return 1 / KM_PER_MILE if self.units[objective] in ("mph", "mi") else 1.0

    def figure(self, objective: str, value: float, digits: int = 4) -> str:
        """A road's figures keep their zeros, and stop at three decimals, so that they line up."""
        value *= self.factor(objective)
        if self.units[objective] and value:
            return f"{value:z,.{min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 3)}f}"
        return f"{value:z,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:z.{digits}g}"

    def amount(self, objective: str, value: float) -> str:
        unit = self.units[objective]
        return f"{self.figure(objective, value, 3)} {unit}" if unit else self.figure(objective, value)

    def all_three(self, row: pd.Series, prefix: str = "") -> str:
        return listed([f"{name} {self.amount(name, row[prefix + name])}" for name in OBJECTIVES])


def gain_of(row: pd.Series) -> Estimate:
    return Estimate(row.gain_pct, row.gain_low_pct, row.gain_high_pct)


def outcome_of(row: pd.Series, static: pd.Series) -> Outcome:
    """What a plan's trial shows of moving. A gain must also be worthwhile, and the forecast must agree with it,
    since that allows for what history has not seen and the trial cannot."""
    if not row.moves:
        return "never moves"
    called = call(gain_of(row), row.days >= ENOUGH_DAYS)
    doubtful = row.gain_pct < WORTHWHILE_PCT or row.error >= static.error
    return "within noise" if called == "better" and doubtful else called


def gives_up_error(own: pd.Series, least: pd.Series, static: pd.Series) -> bool:
    """Whether the plan with the least error passed its trial, pays, and gains clearly more than this one."""
    pays = not least.objection and outcome_of(least, static) == "better"
    return pays and least.gain_pct > own.gain_pct + WORTHWHILE_PCT


def skipped_share(row: pd.Series) -> str:
    return f"{row.skipped_pct:.1f}%" if row.skipped_pct else "none"


def rivals(info: Mapping[str, Any]) -> str:
    """The `--policies` that try a plan on new days, beside the fixed layout that knows what it knew."""
    names = "robust-static" if info.get("drawn") else "static", "plan"
    return ",".join(f"{name}+{info['estimator']}" if info.get("estimator") else name for name in names)


def verdict(info: Mapping[str, Any], front: pd.DataFrame, trial: pd.DataFrame) -> list[str]:
    """From the manifest and two of the tables. `trial` is empty if no plan was run."""
    measures, chosen = Measures(info), front[front.chosen].iloc[0]
    proof = (
        "Every point of the front is proven optimal."
        if info["proven"]
        else f"The front is not proven optimal: the chosen plan's gap is {chosen.gap:.1%}."
    )
    moves = _moves(chosen)
    if trial.empty:
        return [f"Chosen: {measures.all_three(chosen)}, with {moves}.", proof]

    rows = trial.set_index("point")
    static, days = rows.loc[STATIC], counted(int(rows.days.iloc[0]), "day")
    standing = measures.amount("error", static.realized_error)
    if chosen.point not in rows.index:
        return [
            f"Stand still, at {Units(info['road']).places(info['static'])}: on {days} of history that had a "
            f"{measures.score} of {standing}, and no plan of the front both ran and kept up with it.",
            _passed_over(info, rows, measures),
            proof,
        ]
    own = rows.loc[chosen.point]
    outcome = outcome_of(own, static)
    if not own.moves:
        opening = "Leave the sensors standing"
    elif outcome == "within noise" and gain_of(own).low > 0:
        opening = "The gain from moving under this plan is too small, or too unlike its forecast, to count on"
    else:
        opening = headline("moving", outcome, "under this plan")
    skipped = f" It skipped {skipped_share(own)} of its moves."
    sentences = [
        f"{opening}. "
        f"Chosen: plan {chosen.point}, with {moves}. On {days} of history it had "
        f"{change(gain_of(own), measures.score, 'static')}: {measures.amount('error', own.realized_error)} "
        f"against {standing}.{skipped if own.moves else ''}",
        f"It promised {measures.all_three(own)}, and realized {measures.all_three(own, 'realized_')}; "
        f"static's benefit was {measures.amount('benefit', static.realized_benefit)}.",
    ]
    if info["unrestricted"] != chosen.point:
        sentences.append(_passed_over(info, rows, measures))
    least = rows.loc[0]
    if gives_up_error(own, least, static):
        sentences.append(f"{LEAST_ERROR_HINT}: plan 0 had {change(gain_of(least), measures.score)}.")
    if own.moves and info["days"] == 1:
        sentences.append(
            "The plan is for one day. With --set days=7 it returns to its first layout, and spends only "
            "what the batteries can keep up for that long."
        )
    return [*sentences, proof]


def caveats(info: Mapping[str, Any], trial: pd.DataFrame, moves: int) -> list[str]:
    """What could change the decision, gravest first."""
    if trial.empty:
        return []
    return [IN_SAMPLE, *([uncounted_moves(info["mover"] == "crew")] if moves else [])]


def overview(info: Mapping[str, Any], front: pd.DataFrame, trial: pd.DataFrame) -> pd.DataFrame:
    """The `trial` table as text: what each plan promised → what it realized."""
    figure, points, rows = Measures(info).figure, front.set_index("point"), []
    chosen = points.chosen.idxmax() if points.chosen.idxmax() in set(trial.point) else STATIC
    for _, row in trial.sort_values("point").iterrows():
        static = row.point == STATIC
        role = {info["unrestricted"]: " paper's", chosen: " chosen"}.get(row.point, "")
        rows.append(
            {
                "plan": f"{'static' if static else row.point}{role}",
                "fails on": OBJECTIONS[row.objection],
                **{k: f"{figure(k, row[k], 3)}→{figure(k, row[f'realized_{k}'], 3)}" for k in OBJECTIVES},
                "gain": "" if static else f"{row.gain_pct:+z.1f}%",
                "moves": f"{row.moves}" + (f" ({skipped_share(row)} skipped)" if row.skipped_pct else ""),
                f"L{info['p']}": "" if static else f"{points.lp_metric[row.point]:.2f}",
            }
        )
    return pd.DataFrame(rows)


def _moves(row: pd.Series) -> str:
    return counted(int(row.moves), "move") if row.moves else "no moves"


def _passed_over(info: Mapping[str, Any], rows: pd.DataFrame, measures: Measures) -> str:
    row = rows.loc[info["unrestricted"]]
    promised, static = (measures.amount("error", own.error) for own in (row, rows.loc[STATIC]))
    reason = {
        "skips": f"it skipped {skipped_share(row)} of its moves",
        "errs": f"it had {change(gain_of(row), measures.score, 'static')}"
        + (f", and at most {MARGIN_PCT:g}% is allowed" if row.gain_pct < -MARGIN_PCT else ""),
        "promises": f"it is forecast to have a {measures.score} of {promised}, against static's {static}",
    }.get(row.objection, "it ties with the chosen one")
    return (
        f"The paper's unrestricted pick is plan {info['unrestricted']}, with {_moves(row)}. "
        f"It was passed over because {reason}."
    )
