"""Stress curves, and the price of robustness."""

import pandas as pd

from sim.report.frame.page import Block, Chart, Section, Switch, Table
from sim.report.frame.palette import is_budget
from sim.report.frame.plots import ZERO_LINE, axis, named_axis
from sim.report.studies.curves import policy_curves
from sim.report.studies.figures import Column, columns, tabulate
from sim.report.studies.subject import Subject
from sim.results.analysis.stress import price_of_robustness

_MEASURES = {
    "gain_pct": "Gain over nominal",
    "cvar_gain_pct": "Gain on bad days",
    "speed_mae_kmh": "Mean error",
    "cvar_kmh": "Error on bad days (CVaR)",
}
_TITLES = {
    "demand": "More traffic",
    "incidents": "More incidents",
    "moved-bottleneck": "The bottlenecks move",
    "dark": "A dark spell",
    "failures": "Sensors fail",
    "noise": "Noisier readings",
    "worst-case": "The worst Γ links in every period",
}
_FIGURES = ("speed_mae_kmh", "gain_pct", "p95_kmh", "cvar_kmh", "cvar_gain_pct", "regret_kmh")


def stress_sections(subject: Subject) -> list[Section]:
    price = price_of_robustness(subject.results)
    return [_curves(subject), *([_price(subject, price)] if len(price) else [])]


def _curves(subject: Subject) -> Section:
    summary, labels = subject.results.summary, subject.info["cases"]
    summary = summary[~summary.policy.map(is_budget)].assign(x=lambda rows: rows.severity)
    measures = [figure for figure in _MEASURES if figure in set(summary.figure)]
    conditions = list(dict.fromkeys(case["condition"] for case in labels[1:]))
    blocks: list[Block] = [
        _chart(subject, summary[summary.figure == figure], condition, f"stress-{figure}-{number}", option)
        for option, figure in enumerate(measures)
        for number, condition in enumerate(conditions)
        if (summary.condition == condition).any()
    ]
    headings, rows = tabulate(
        subject, summary, _FIGURES, lambda case: [labels[case]["condition"], labels[case]["setting"]]
    )
    caption = "Gains are against nominal. Small print is a 95% interval for that figure alone."
    start = ["Condition", "Severity", "Policy"]
    blocks.append(Table("figures-table", "All figures", [*start, *headings], rows, caption, 3, folded=True))
    lead = (
        "Each policy planned for the scenario as written, and then met something else. Bad days are the "
        "worst fifth. A gain above the line is less error than nominal on the same days. Any bars are 95% "
        "intervals."
    )
    switch = Switch("measure", "Show", [_MEASURES[figure] for figure in measures])
    return Section("stress", "When the forecast is wrong", lead, blocks, [switch])


def _chart(subject: Subject, rows: pd.DataFrame, condition: str, name: str, option: int) -> Chart:
    figure, labels = rows.figure.iloc[0], subject.info["cases"]
    column, rows = columns(subject)[figure], rows[(rows.condition == condition) | (rows.case == 0)]
    settings = [labels[0]["condition"], *(c["setting"] for c in labels[1:] if c["condition"] == condition)]
    layout = {
        "xaxis": named_axis("", settings) | {"tickangle": 0, "tickfont": {"size": 11}},
        "yaxis": axis(f"{column.heading} over nominal (%)", **ZERO_LINE)
        if column.unit == "%"
        else axis(column.title),
    }
    return Chart(
        name,
        _TITLES.get(condition, condition),
        policy_curves(subject, rows, column, 0.05, {}),
        layout,
        legend=[subject.looks[policy].key for policy in rows.policy.unique()],
        height=320,
        when={"measure": option},
    )


def _price(subject: Subject, price: pd.DataFrame) -> Section:
    price, charts = price.assign(policy="robust", x=price.gamma), []
    for figure, title, heading, caption in (
        ("price_pct", "What it costs", "Rise in mean error", "On the scenario as written. Lower is better."),
        (
            "cvar_gain_pct",
            "What it buys",
            "Fall in error on bad days",
            "Over all conditions, each at its most severe. Higher is better.",
        ),
    ):
        column = Column(heading, "%", 1, interval=True)
        traces = policy_curves(subject, price[price.figure == figure], column, 0, {})
        layout = {
            "xaxis": axis("Budget Γ (links at their worst)", tickvals=price.gamma.unique()),
            "yaxis": axis(column.title, **ZERO_LINE),
        }
        charts.append(Chart(figure.replace("_", "-"), title, traces, layout, caption, height=280))
    lead = (
        "The robust policy plans as if, in every period, any Γ links between sensors could be at their "
        "worst. Γ = 0 is the nominal policy, against which both charts are measured."
    )
    return Section("price", "The price of robustness", lead, charts)
