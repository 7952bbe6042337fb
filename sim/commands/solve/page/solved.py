"""What `solve` stored, as its report sees it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.errors import InputError
from sim.analysis.wording import Units, clock
from sim.commands.solve.verdict import OBJECTIVES, STATIC, Measures
from sim.pages.folder import stored_scenario
from sim.pages.frame.page import Cell
from sim.results.folder import Folder, check_entries, read_table

_ENTRIES = {
    **dict.fromkeys(("seed", "sensors", "periods", "grid", "draws"), int),
    **dict.fromkeys(("positions_km", "gamma", "weights", "notes"), list),
    **dict.fromkeys(("published_rules", "proven"), bool),
    "p": str,
    "versions": dict,
}
_TRIED_ENTRIES = {"road": dict, "score": str, "static": list, "unrestricted": int, "days": int}
_TRIED = ("point", "gain_pct", "gain_low_pct", "gain_high_pct", "moves", "skipped_pct", "days", "objection")
_DRAWN = ("distribution", "objective", "robust", "mean", "std")


class Solved:
    """The tables, with `plan` and `moves` cut to the chosen point."""

    def __init__(self, folder: Path, info: Mapping[str, Any]) -> None:
        if not info["complete"]:
            raise InputError(f"{folder} holds an unfinished solve; to finish it, run: {info['command']}")
        check_entries(folder, info, _ENTRIES)

        def table(name: str, *columns: str) -> pd.DataFrame:
            return read_table(folder / f"{name}.parquet", columns, info["command"])

        self.info = info
        self.front = table("front", "point", *OBJECTIVES, "lp_metric", "gap", "moves", "chosen")
        self.payoff = table("payoff", "optimized", *OBJECTIVES, "gap")
        self.plan = table("plan", "period", "node", "chosen").query("chosen")
        self.moves = table("moves", "period", "from_node", "to_node", "chosen").query("chosen")
        self.validation = table("validation", *_DRAWN, "tail", "exceeded", "bound")
        self.comparison = table("comparison", "robust_model", "moving", "multi_objective", "moves", *_DRAWN)
        self.trial = pd.DataFrame()
        """Empty unless the plans were run in the simulator."""
        if info.get("tried"):
            check_entries(folder, info, _TRIED_ENTRIES)
            self.trial = table("trial", *_TRIED, *OBJECTIVES, *(f"realized_{name}" for name in OBJECTIVES))
        self.scenario = stored_scenario(Folder(folder)) if "score" in info else None
        self.measures = Measures(info)
        self.chosen = self.front[self.front.chosen].iloc[0]
        # An instance file knows only kilometres and periods. A scenario's road also has posts and a clock.
        self.road = {"posts": info["positions_km"], "post_unit": "km"} | info.get("road", {})
        self.units, self.posts = Units(self.road), np.array(self.road["posts"], float)
        self.timed = "period_s" in self.road

    def start(self, period: int) -> str:
        """The period's time of day if that is known, and else its number."""
        return clock(self.road["start_s"] + period * self.road["period_s"]) if self.timed else str(period)

    def tried(self, point: int) -> pd.Series:
        """A row of `trial`. A chosen point that has none is the best fixed layout."""
        rows = self.trial.set_index("point", drop=False)
        return rows.loc[point if point in rows.index else STATIC]

    def figure(self, objective: str, value: float, digits: int = 4) -> str:
        return self.measures.figure(objective, value, digits).replace("-", "−")

    def heading(self, objective: str) -> Cell:
        better = f"{'less' if objective == 'error' else 'more'} is better"
        return Cell(objective.capitalize(), ", ".join(filter(None, [self.measures.units[objective], better])))
