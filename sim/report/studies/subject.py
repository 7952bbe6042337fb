"""A study, as its report sees it."""

import datetime as dt
from functools import cached_property

import numpy as np
import pandas as pd
from pydantic import ValidationError

from scenarios.errors import InputError
from scenarios.schema import Scenario
from sim.report.frame.palette import looks
from sim.results.analysis.comparison import baseline_of
from sim.results.analysis.wording import Units, counted, setting
from sim.results.folder import check_entries, check_table
from sim.results.results import Results
from sim.units import KM_PER_MILE

_ENTRIES = {
    **dict.fromkeys(("seed", "days", "history_days", "replications"), int),
    **dict.fromkeys(("policies", "cases", "notes", "failed"), list),
    **dict.fromkeys(("road", "versions"), dict),
    "measured": bool,
    "sunlight": str,
}
_ROAD_ENTRIES = {
    **dict.fromkeys(("positions_km", "posts"), list),
    **dict.fromkeys(("post_unit", "speed_unit"), str),
    **dict.fromkeys(("free_speed_kmh", "start_s", "end_s", "period_s", "slot_s"), int | float),
}


class Subject:
    """What the sections share. One that shows a single case, or a single run, shows the first."""

    def __init__(self, results: Results) -> None:
        check_entries(results.folder, results.info, _ENTRIES)
        check_entries(results.folder, results.info["road"], _ROAD_ENTRIES)
        for name, schema in results.schemas.items():
            check_table(results.folder / f"{name}.parquet", schema.names, results.info["command"])
        self.results, self.info, self.road = results, results.info, results.info["road"]
        self.units, self.looks = Units(self.road), looks(self.info["policies"])
        try:
            self.scenario = Scenario.model_validate(results.scenario)
        except ValidationError:
            raise InputError(
                f"{results.folder}: scenario.toml is damaged; to write it again, run: {self.info['command']}"
            ) from None
        self.scores = results.table("replications")
        if self.scores.empty:
            raise InputError(
                f"{results.folder} has no finished replication to report on; run: {self.info['command']}"
            )
        self.case, self.replication = (int(self.scores[key].iloc[0]) for key in ("case", "replication"))
        self.rows = self.scores[self.scores.case == self.case]
        self.policies: list[str] = list(self.rows.policy.unique())
        self.baseline = baseline_of(self.policies)
        self.posts = np.array(self.road["posts"])
        self.speed_unit: str = self.road["speed_unit"]
        self.post_unit: str = self.road["post_unit"]
        self.per_km = 1 / KM_PER_MILE if self.post_unit == "mi" else 1.0
        self.run = "day" if self.info["days"] == 1 else "run"
        """What a reader calls a replication."""

    @cached_property
    def periods(self) -> pd.DataFrame:
        return self.results.table("periods", case=self.case)

    @property
    def basis(self) -> str:
        """Such as "30 simulated days"."""
        source = "measured" if self.info["measured"] else "simulated"
        runs = counted(self.rows.replication.nunique(), f"{source} {self.run}")
        return runs if self.info["days"] == 1 else f"{runs} of {self.info['days']} days"

    @property
    def setting(self) -> str:
        """Such as " at fleet.sensors=4", if the study has other cases."""
        labels = self.info["cases"][self.case]
        if self.info["kind"] == "stress":
            return f" under {labels['condition']}, {labels['setting']}" if self.case else " as written"
        return f" at {setting(labels)}" if labels else ""

    def first_run(self, table: str) -> pd.DataFrame:
        return self.results.table(table, case=self.case, replication=self.replication)

    def date(self, day: int) -> dt.date:
        """Of a day of the first run."""
        return dt.date.fromisoformat(self.rows.date.iloc[0]) + dt.timedelta(int(day))
