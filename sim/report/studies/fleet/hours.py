"""Error through the day, over all replications."""

import numpy as np

from sim.report.frame.page import Chart, Section
from sim.report.frame.plots import axis, clock_axis, curve, moments
from sim.report.studies.subject import Subject


def hours_section(subject: Subject) -> Section:
    road, periods, traces = subject.road, subject.periods, []
    weighted = periods.assign(error=periods.speed_mae_kmh * periods.vehicles)
    sums = weighted.groupby(["policy", "start_s"])[["error", "vehicles"]].sum()
    for policy in subject.policies:
        own = sums.loc[policy]
        error = own.error / own.vehicles.replace(0, np.nan) * subject.units.per_kmh
        middle_s = (own.index + np.minimum(own.index + road["period_s"], road["end_s"])) / 2
        mode = "lines" if len(own) > 24 else "lines+markers"
        traces.append(curve(subject.looks[policy], moments(middle_s), error, mode=mode))
    layout = {
        "xaxis": clock_axis(road["start_s"], road["end_s"]),
        "yaxis": axis(f"Speed error ({subject.speed_unit})", rangemode="tozero", hoverformat=".2f"),
        "hovermode": "x unified",
        "hoverdistance": -1,
    }
    legend = [subject.looks[policy].key for policy in subject.policies]
    chart = Chart("error-by-hour", "Speed error by time of day", traces, layout, legend=legend, wide=True)
    lead = f"The mean error for vehicles that enter the road in each period, over {subject.basis}."
    return Section("hours", "Error through the day", lead, [chart])
