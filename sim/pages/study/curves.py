"""One figure of a summary across cases, as a curve for each policy."""

import pandas as pd

from sim.analysis.columns import FigureFormat
from sim.pages.frame.page import Trace, When
from sim.pages.frame.plots import curve, whiskers
from sim.pages.study.figures import cell
from sim.pages.study.subject import Subject


def policy_curves(
    subject: Subject, rows: pd.DataFrame, column: FigureFormat, gap: float, when: When, joined: bool = True
) -> list[Trace]:
    """`rows` are a summary's, with an `x`. Policies stand `gap` apart, or their bars would overlap."""
    policies, traces = list(rows.groupby("policy", sort=False)), []
    for number, (policy, unsorted) in enumerate(policies):
        look, own = subject.looks[policy], unsorted.sort_values("x")
        estimates = own[["mean", "low", "high"]].to_numpy()
        mean, low, high = estimates.T * column.factor
        cells = [cell(column, *estimate) for estimate in estimates]
        traces.append(
            curve(
                look,
                own.x.to_numpy(float) + gap * (number - (len(policies) - 1) / 2),
                mean,
                mode="lines+markers" if joined else "markers",
                error_y=whiskers(look.colour, mean, low, high) | {"thickness": 1, "width": 0},
                text=[f"{c.text} {column.unit}" + (c.detail and f" ({c.detail})") for c in cells],
                hoverinfo="text+name",
                when=when,
            )
        )
    return traces
