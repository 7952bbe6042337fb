"""A study's summary as a table."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from sim.analysis.columns import FigureFormat, run_days
from sim.analysis.columns import columns as columns_in
from sim.pages.frame.page import Cell, Row
from sim.pages.study.subject import Subject


def cell(column: FigureFormat, mean: float, low: float = math.nan, high: float = math.nan) -> Cell:
    return Cell(column.number(mean).replace("-", "−"), column.bounds(low, high).replace("-", "−"))


def columns(subject: Subject) -> dict[str, FigureFormat]:
    """How each figure of a summary is shown."""
    return columns_in(subject.units, run_days(subject.info))


def tabulate(
    subject: Subject,
    summary: pd.DataFrame,
    wanted: Sequence[str],
    labels: Callable[[int], list[str]] = lambda _: [],
    formats: Mapping[str, FigureFormat] | None = None,
) -> tuple[list[Cell], list[Row]]:
    """The headings of the figures, and a row for each case and policy that starts with the case's labels."""
    known, present = formats or columns(subject), set(summary.figure)
    shown = {figure: known[figure] for figure in wanted if figure in present}
    cells: dict[tuple[int, str], dict[str, Cell]] = {}
    row: Any
    for row in summary[summary.figure.isin(shown)].itertuples():
        own = cells.setdefault((getattr(row, "case", 0), row.policy), {})
        own[row.figure] = cell(shown[row.figure], row.mean, row.low, row.high)
    rows, before = [], None
    for (case, policy), own in cells.items():
        start = [label if case != before else "" for label in labels(case)]
        rows.append(Row([*start, subject.looks[policy].cell, *(own.get(figure, "–") for figure in shown)]))
        before = case
    return [Cell(column.heading, column.unit) for column in shown.values()], rows
