"""A design's stored rows, by the stage and the fleet that they belong to."""

from collections import defaultdict

import pandas as pd

from sim.analysis.samples import Samples, has_closures
from sim.analysis.verdict.evidence import Evidence
from sim.commands.design.analysis.record import Record
from sim.results.folder import Folder

_LATER_COLUMNS = ("tails", "tails_missed", "reported_tails", "tails_false")
"""Folders of format 2 lack them."""


class Stages:
    """Finds one fleet's rows. Days and runs get the column `weight`: the days that each stands for."""

    def __init__(self, folder: Folder, record: Record) -> None:
        self._folder, self._record, self._samples = folder, record, Samples.of(folder)
        self._labels, self._sensors = folder.info["cases"], folder.table("sensors")
        days = folder.table("days")
        self._days = self._weighted(
            days[days.cells > 0].assign(**{k: 0 for k in _LATER_COLUMNS if k not in days})
        )
        self._found: dict[tuple[str, str], pd.DataFrame] = {}
        self._cases: dict[tuple[str, str], list[int]] = defaultdict(list)
        for case, samples in self._samples.items():
            labels = self._labels[case]
            # A case with a number of sensors is one moving fleet's own, and the others in it are only its rivals.
            for name in samples.policies[-1:] if "sensors" in labels else samples.policies:
                self._cases[labels["stage"], name].append(case)
        if has_closures(folder):  # a fleet may have been screened, or have run twice as another's rival
            for name in self.names("screen") + self.names("choice"):
                self._cases["choice", name] = (
                    self._cases.get(("choice", name)) or self._cases["screen", name]
                )[-1:]

    def names(self, stage: str) -> list[str]:
        """The fleets that have run in a stage."""
        return [name for own, name in self._cases if own == stage]

    def has(self, stage: str, name: str) -> bool:
        return (stage, name) in self._cases

    def has_own_case(self, name: str) -> bool:
        """Whether a moving fleet met its rival on other runs than those that chose among the fixed fleets."""
        return not self.has("choice", name) or "sensors" in self.labels("choice", name)

    def labels(self, stage: str, name: str) -> dict:
        return self._labels[self._cases[stage, name][0]]

    def days(self, stage: str, name: str) -> pd.DataFrame:
        """Those that had a true speed, in order. There are none if it did not run."""
        if (stage, name) not in self._found:
            days = self._days
            self._found[stage, name] = days[
                days.case.isin(self._cases.get((stage, name), [])) & (days.policy == name)
            ]
        return self._found[stage, name]

    def runs(self, stage: str, name: str) -> pd.DataFrame:
        runs = self._samples[self._cases[stage, name][0]].runs
        return self._weighted(runs[runs.policy == name])

    def sensors(self, stage: str, name: str) -> pd.DataFrame:
        sensors = self._sensors
        return sensors[(sensors.case == self._cases[stage, name][0]) & (sensors.policy == name)]

    def table(self, table: str, stage: str, name: str) -> pd.DataFrame:
        """All rows of a fleet's case."""
        return self._folder.table(table, case=self._cases[stage, name][0])

    def evidence(self, stage: str, name: str) -> Evidence | None:
        """The case in which a fleet ran, for paired gains."""
        if not self.has(stage, name):
            return None
        case = self._cases[stage, name][0]
        if (samples := self._samples[case]).jobs:  # in a design, each day is of another job, and so is a unit
            days = samples.days.drop(columns="date")
            days["replication"] = days.groupby(["replication", "day"]).ngroup()
            samples = Samples(days, days, jobs=True)
        evidence = Evidence(self._folder, case, samples)
        evidence.comparisons = self._record.comparisons if stage == "choice" else 1
        return evidence

    def _weighted(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(weight=[self._record.weights.get(date, 1.0) for date in rows.date])
