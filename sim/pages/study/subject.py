"""A study, as its report sees it."""

import datetime as dt
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd
from pydantic import ValidationError

from scenarios.errors import InputError
from scenarios.schema import Scenario
from sim.analysis.results import Results
from sim.analysis.verdict.advice import Advice
from sim.analysis.verdict.evidence import Evidence
from sim.analysis.verdict.layouts import moves_nodes
from sim.analysis.wording import Units, setting
from sim.pages.folder import stored_scenario
from sim.pages.frame.palette import looks
from sim.results.folder import check_entries, check_table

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
    """What the sections share. One that shows a single case shows the one that the answer is about."""

    def __init__(self, results: Results, choose: Callable[[], Advice] | None = None) -> None:
        """`choose` gives the advice of the case to dwell on, if that is not the first."""
        check_entries(results.folder, results.info, _ENTRIES)
        check_entries(results.folder, results.info["road"], _ROAD_ENTRIES)
        for name, schema in results.schemas.items():
            check_table(results.folder / f"{name}.parquet", schema.names, results.info["command"])
        self.results, self.info, self.road = results, results.info, results.info["road"]
        self.units, self.looks = Units(self.road), looks(self.info["policies"])
        self.scores = results.table("replications")
        if self.scores.empty:
            raise InputError(
                f"{results.folder} has no finished replication to report on; run: {self.info['command']}"
            )
        self.scenario = stored_scenario(results)
        self.advice = choose() if choose else Advice(next(iter(Evidence.of(results).values())))
        self.evidence = self.advice.evidence
        if choose:
            with suppress(ValidationError):  # a list that varied is stored as text
                self.scenario = Scenario.model_validate(self.evidence.scenario)
        self.case, self.rows, self.score = self.evidence.case, self.evidence.runs, self.evidence.score
        self.replication = int(self.rows.replication.iloc[0])
        self.policies, self.baseline = self.evidence.policies, self.evidence.baseline
        self.by_crew = self.scenario.fleet.mover == "crew"
        self.posts = np.array(self.road["posts"])
        self.speed_unit: str = self.road["speed_unit"]
        self.post_unit: str = self.road["post_unit"]
        self.per_km = self.units.per_km
        self.run = "run" if self.evidence.unit == "day" and self.scenario.days > 1 else self.evidence.unit
        """What a reader calls a replication."""

    @cached_property
    def periods(self) -> pd.DataFrame:
        return self.results.table("periods", case=self.case)

    @property
    def basis(self) -> str:
        """Such as "30 simulated days"."""
        return self.evidence.days_scored

    @property
    def one_road(self) -> bool:
        """Whether all cases have the nodes of the first, which are the only ones stored."""
        return not moves_nodes(self.info["cases"][0])

    @property
    def setting(self) -> str:
        """Such as " at fleet.sensors=4", if the study has other cases."""
        labels = self.info["cases"][self.case]
        if self.info["kind"] == "stress":
            return f" under {labels['condition']}, {labels['setting']}" if self.case else " as written"
        return f" at {setting(labels)}" if labels else ""

    def first_run(self, table: str, **equal: int) -> pd.DataFrame:
        return self.results.table(table, case=self.case, replication=self.replication, **equal)

    def date(self, day: int) -> dt.date:
        """Of a day of the first run."""
        return dt.date.fromisoformat(self.rows.date.iloc[0]) + dt.timedelta(int(day))
