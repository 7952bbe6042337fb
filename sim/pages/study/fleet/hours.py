"""Error through the day, over all replications."""

import numpy as np

from sim.analysis.columns import score_name
from sim.analysis.roles import FIELD_SCORE, PAPER_SCORE
from sim.pages.frame.page import Chart, Section
from sim.pages.frame.plots import axis, clock_axis, curve, moments
from sim.pages.study.subject import Subject


def hours_section(subject: Subject) -> Section:
    road, periods, traces = subject.road, subject.periods, []
    by_vehicle = subject.score == PAPER_SCORE
    score = PAPER_SCORE if by_vehicle else FIELD_SCORE  # queue error is not kept by period
    name = score_name(score, subject.units).capitalize()
    weight = periods.vehicles if by_vehicle else periods.cells
    weighted = periods.assign(error=periods[score] * weight, weight=weight)
    sums = weighted.groupby(["policy", "start_s"])[["error", "weight"]].sum()
    for policy in subject.policies:
        own = sums.loc[policy]
        error = own.error / own.weight.replace(0, np.nan) * subject.units.per_kmh
        middle_s = (own.index + np.minimum(own.index + road["period_s"], road["end_s"])) / 2
        mode = "lines" if len(own) > 24 else "lines+markers"
        traces.append(curve(subject.looks[policy], moments(middle_s), error, mode=mode))
    layout = {
        "xaxis": clock_axis(road["start_s"], road["end_s"]),
        "yaxis": axis(f"{name} ({subject.speed_unit})", rangemode="tozero", hoverformat=".2f"),
        "hovermode": "x unified",
        "hoverdistance": -1,
    }
    legend = [subject.looks[policy].key for policy in subject.policies]
    chart = Chart("error-by-hour", f"{name} by time of day", traces, layout, legend=legend, wide=True)
    whose = "for vehicles that enter the road " if by_vehicle else ""
    lead = f"The mean error {whose}in each period, over {subject.basis}."
    return Section("hours", "Error through the day", lead, [chart])
