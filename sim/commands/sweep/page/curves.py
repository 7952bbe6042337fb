"""Sweep curves: one key along the axis, and a switch for each of the others."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sim.analysis.columns import GAIN_OF, LEADING, FigureFormat, score_name
from sim.analysis.roles import baseline_of
from sim.analysis.wording import value_text
from sim.commands.sweep.page.opening import SETTINGS
from sim.pages.frame.page import Block, Chart, Section, Switch, Table
from sim.pages.frame.plots import ZERO_LINE, axis, level, named_axis
from sim.pages.study.curves import policy_curves
from sim.pages.study.figures import columns, tabulate
from sim.pages.study.subject import Subject


class _Grid:
    """The keys that vary, and their values."""

    def __init__(self, cases: list[dict[str, Any]]) -> None:
        self.cases = cases
        self.values = {key: list(dict.fromkeys(case[key] for case in cases)) for key in cases[0]}
        self.along = max(self.values, key=self._suits_the_axis)
        self.others = [key for key in self.values if key != self.along]
        self.numeric = self._is_numeric(self.along)

    def x(self, case: int) -> float:
        value = self.cases[case][self.along]
        return value if self.numeric else self.values[self.along].index(value)

    def options(self, case: int) -> tuple[int, ...]:
        """Where the switches stand for this case."""
        return tuple(self.values[key].index(self.cases[case][key]) for key in self.others)

    def names(self, key: str) -> list[str]:
        return [value_text(value) for value in self.values[key]]

    @property
    def gap(self) -> float:
        return 0.008 * float(np.ptp(self.values[self.along])) if self.numeric else 0.08

    @property
    def axis(self) -> dict[str, Any]:
        title, values = SETTINGS.get(self.along, self.along), self.values[self.along]
        if not self.numeric:
            return named_axis(title, self.names(self.along))
        apart = len(values) == 1 or np.diff(sorted(values)).min() > np.ptp(values) / 15
        return axis(title, tickvals=values) if apart else axis(title)

    def _is_numeric(self, key: str) -> bool:
        return all(type(value) in (int, float) for value in self.values[key])

    def _suits_the_axis(self, key: str) -> tuple:
        return len(self.values[key]) > 1, key == "fleet.sensors", self._is_numeric(key), len(self.values[key])


def sweep_section(subject: Subject) -> Section:
    grid, summary = _Grid(subject.info["cases"]), subject.results.summary
    baseline = baseline_of(subject.info["policies"])
    errors, gains = (summary[summary.figure == figure] for figure in (subject.score, GAIN_OF[subject.score]))
    title = score_name(subject.score, subject.units).capitalize()
    blocks: list[Block] = [_chart(subject, grid, errors, title, "Lower is better.", gains.empty)]
    if len(gains):
        caption = f"Above the line is better than {baseline}. Gains are paired day by day."
        blocks.append(_chart(subject, grid, gains, f"Gain over {baseline}", caption, False))
    figures = (*LEADING[subject.score], "lowest_charge_wh")
    headings, rows = tabulate(
        subject, summary, figures, lambda case: list(map(value_text, grid.cases[case].values()))
    )
    pairs = summary[["case", "policy"]].drop_duplicates().itertuples(index=False, name=None)
    chosen = subject.case, subject.advice.choice
    rows = [replace(row, marked=pair == chosen) for row, pair in zip(rows, pairs, strict=True)]
    start = [*(SETTINGS.get(key, key) for key in grid.values), "Contender"]
    caption = (
        "The marked row is the answer above. Small print is a 95% interval; those of gains hold all together."
    )
    blocks.append(Table("figures-table", "Every setting", [*start, *headings], rows, caption, len(start)))
    switches = [
        Switch(f"key{n}", SETTINGS.get(key, key), grid.names(key), option)
        for n, (key, option) in enumerate(zip(grid.others, grid.options(subject.case), strict=True))
    ]
    lead = f"Each setting was scored on {subject.basis}."
    if subject.evidence.replications > 1:
        lead += " Bars are 95% intervals."
    return Section("sweep", "How the error changes", lead, blocks, switches)


def _chart(subject: Subject, grid: _Grid, rows: pd.DataFrame, title: str, caption: str, wide: bool) -> Chart:
    figure, traces = rows.figure.iloc[0], []
    column, rows = columns(subject)[figure], rows.assign(x=rows.case.map(grid.x))
    for _, own in rows.groupby(rows.case.map(grid.options)):
        when = {f"key{n}": option for n, option in enumerate(grid.options(own.case.iloc[0]))}
        traces += policy_curves(subject, own, column, grid.gap, when, joined=grid.numeric)
    layout: dict[str, Any] = {"xaxis": grid.axis}
    if figure != subject.score:
        layout["yaxis"] = axis(
            f"Fall in {score_name(subject.score, subject.units)} (%)",
            range=_shared_range(rows, column, 0),
            **ZERO_LINE,
        )
    else:
        targets = [
            kmh * column.factor for kmh in [subject.info.get("target_kmh")] if kmh and figure.endswith("kmh")
        ]
        layout["yaxis"] = axis(column.title, range=[0, _shared_range(rows, column, *targets)[1]])
        layout["shapes"] = [
            level(target, f"target, {target:.3g} {column.unit}", label_at="end") for target in targets
        ]
    legend = [subject.looks[policy].key for policy in rows.policy.unique()]
    return Chart(f"sweep-{figure}", title, traces, layout, caption, legend, height=340, wide=wide)


def _shared_range(rows: pd.DataFrame, column: FigureFormat, *also: float) -> list[float]:
    """An axis range that holds all these estimates and their intervals, so that charts can be compared."""
    values = np.r_[rows[["mean", "low", "high"]].to_numpy().ravel() * column.factor, also]
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = 0.07 * (high - low) or 1.0
    return [low - margin, high + margin]
