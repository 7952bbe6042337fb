"""A study's summary as a table."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from sim.report.frame.page import Cell, Row
from sim.report.studies.subject import Subject


class Column(NamedTuple):
    heading: str
    unit: str
    decimals: int
    factor: float = 1.0
    """From the stored unit to the one shown."""
    interval: bool = False

    def cell(self, mean: float, low: float, high: float) -> Cell:
        shown = [
            f"{value * self.factor:z,.{self.decimals}f}".replace("-", "−") for value in (mean, low, high)
        ]
        bounded = self.interval and math.isfinite(low) and math.isfinite(high) and high > low
        return Cell(shown[0], f"{shown[1]} to {shown[2]}" if bounded else "")

    @property
    def title(self) -> str:
        return f"{self.heading} ({self.unit})"


def columns(subject: Subject) -> dict[str, Column]:
    """How each figure of a summary is shown."""
    speed, daily = (subject.speed_unit, 2, subject.units.per_kmh), 1 / subject.info["days"]
    each = "a day"
    if "days" in subject.info["cases"][0]:  # a sweep in which runs differ in length
        each, daily = "a run", 1.0
    return {
        "speed_mae_kmh": Column("Speed error", *speed, interval=True),
        "local_mae_kmh": Column("Local error", *speed),
        "congested_mae_kmh": Column("Error in queues", *speed),
        "p95_kmh": Column("95th percentile", *speed),
        "cvar_kmh": Column("CVaR", *speed, interval=True),
        "regret_kmh": Column("Above hindsight", *speed),
        "gain_pct": Column("Gain", "%", 1, interval=True),
        "adjusted_gain_pct": Column("Gain", "%", 1, interval=True),
        "cvar_gain_pct": Column("Gain in CVaR", "%", 1, interval=True),
        "travel_time_mae_s": Column("Travel time error", "s", 0),
        "detected_pct": Column("Queues seen", "%", 0),
        "moves": Column("Moves", each, 1, daily),
        "distance_km": Column("Driven", f"{subject.post_unit} {each}", 1, daily * subject.per_km),
        "blind_min": Column("Blind", f"min {each}", 0, daily),
        "lowest_charge_wh": Column("Lowest charge", "Wh", 0),
    }


def tabulate(
    subject: Subject, summary: pd.DataFrame, wanted: Sequence[str], labels: Callable[[int], list[str]]
) -> tuple[list[Cell], list[Row]]:
    """The headings of the figures, and a row for each case and policy that starts with the case's labels."""
    formats, present = columns(subject), set(summary.figure)
    shown = {figure: formats[figure] for figure in wanted if figure in present}
    cells: dict[tuple[int, str], dict[str, Cell]] = {}
    row: Any
    for row in summary[summary.figure.isin(shown)].itertuples():
        own = cells.setdefault((getattr(row, "case", 0), row.policy), {})
        own[row.figure] = shown[row.figure].cell(row.mean, row.low, row.high)
    rows, before = [], None
    for (case, policy), own in cells.items():
        start = [label * (case != before) for label in labels(case)]
        rows.append(Row([*start, subject.looks[policy].cell, *(own.get(figure, "–") for figure in shown)]))
        before = case
    return [Cell(column.heading, column.unit) for column in shown.values()], rows
