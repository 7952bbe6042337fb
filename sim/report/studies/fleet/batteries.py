"""Each battery's charge through a run, with the sunlight that feeds it."""

import math

import numpy as np
import pandas as pd

from sim.report.frame.page import Chart, Key, Trace
from sim.report.frame.plots import axis, curve, level, moments
from sim.report.studies.subject import Subject
from sim.units import DAY_S

MOST_LINES = 16
_SUN = "#faecb4"


def batteries_chart(subject: Subject, days: int) -> Chart:
    """The first `days` of the first run. With many sensors, only the fullest, the mean and the emptiest."""
    fleet, road, date = subject.scenario.fleet, subject.road, subject.date(0).isoformat()
    charge, sun = (_through(subject.first_run(name), days) for name in ("charge", "sunlight"))
    crowded, traces = charge.sensor.nunique() > MOST_LINES, [_sunlight(sun, date)]
    for option, policy in enumerate(subject.policies):
        lines = charge[charge.policy == policy].pivot(index="run_s", columns="sensor", values="charge_wh")
        lines = lines.agg(["max", "mean", "min"], axis=1) if crowded else lines.add_prefix("Sensor ")
        look, x = subject.looks[policy], moments(np.r_[road["start_s"], lines.index], date)
        traces += [
            curve(
                look._replace(label=name),
                x,
                np.r_[fleet.start_charge * fleet.battery_wh, values].round(1),
                mode="lines",
                line={"color": look.colour, "width": 1.5},
                yaxis="y2",
                hovertemplate=f"{name}: %{{y:.0f}} Wh, %{{x}}<extra></extra>",
                when={"policy": option},
            )
            for name, values in lines.items()
        ]
    span = moments([road["start_s"], (days - 1) * DAY_S + road["end_s"]], date)
    by_day = {"tickformat": "%a<br>%d", "dtick": 1000 * DAY_S * math.ceil(days / 7)}
    ticks = {"tickformat": "%H:%M"} if days == 1 else by_day
    layout = {
        "xaxis": axis(
            "Time of day" if days == 1 else "Day", type="date", range=span, hoverformat="%a %H:%M", **ticks
        ),
        "yaxis": axis(
            "Sunlight (W/m²)", side="right", showgrid=False, range=[0, max(100, 1.04 * sun.ghi_w_m2.max())]
        ),
        "yaxis2": axis(
            "Charge (Wh)", overlaying="y", side="left", tickmode="auto", range=[0, 1.04 * fleet.battery_wh]
        ),
        "shapes": [level(fleet.reserve * fleet.battery_wh, "reserve", on="y2")],
    }
    lines_are = "the fullest battery, the mean and the emptiest" if crowded else "the sensors' batteries"
    caption = f"The lines are {lines_are}. No move may take one below the reserve."
    legend = [Key("sunlight", _SUN, mark="area")]
    return Chart("batteries", "Batteries and sunlight", traces, layout, caption, legend, height=440)


def _through(table: pd.DataFrame, days: int) -> pd.DataFrame:
    return table[table.day < days].assign(run_s=lambda rows: rows.day * DAY_S + rows.time_s)


def _sunlight(sun: pd.DataFrame, date: str) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": moments(sun.run_s, date),
        "y": sun.ghi_w_m2.round().to_numpy(),
        "fill": "tozeroy",
        "fillcolor": _SUN,
        "line": {"width": 0, "shape": "hv"},
        "hovertemplate": "%{y} W/m², %{x}<extra></extra>",
    }
