"""Stress curves, and the price of robustness."""

import pandas as pd

from sim.analysis import promises
from sim.analysis.columns import FigureFormat
from sim.analysis.roles import FIELD_SCORE, PAPER_SCORE, QUEUE_SCORE
from sim.analysis.wording import capitalized
from sim.commands.stress.analysis.robustness import price_of_robustness, priced
from sim.commands.stress.analysis.trial import Trial, figure_name
from sim.pages.frame.page import Block, Chart, Section, Switch, Table
from sim.pages.frame.plots import ZERO_LINE, axis, level, named_axis
from sim.pages.study.curves import policy_curves
from sim.pages.study.figures import columns, tabulate
from sim.pages.study.subject import Subject


def _formats(subject: Subject, trial: Trial, score: str) -> dict[str, FigureFormat]:
    """The figures in one score."""
    known = columns(subject)
    headings = {
        "moving_gain_pct": "Gain from moving",
        "gain_pct": f"Gain over {trial.reference}",
        "p95_kmh": "95th percentile",
        "cvar_kmh": f"Error on bad {subject.run}s",
        "cvar_gain_pct": f"Gain on bad {subject.run}s",
        "regret_kmh": "Above hindsight",
    }
    return {score: known[score]} | {
        figure_name(score, name): known[score if name.endswith("kmh") else "gain_pct"]._replace(
            heading=heading
        )
        for name, heading in headings.items()
    }


def curves_section(subject: Subject, trial: Trial) -> Section:
    summary, score = subject.results.summary, trial.advice.score
    summary = summary[summary.policy.isin(trial.contenders)].assign(x=lambda rows: rows.severity)
    kept = {"promise_kept_pct": FigureFormat("Promise kept", "%", 0, interval=True)}
    formats = columns(subject) | _formats(subject, trial, score) | kept
    moving, bad, gain = (
        figure_name(score, name) for name in ("moving_gain_pct", "cvar_kmh", "cvar_gain_pct")
    )
    charted = [moving, *kept, PAPER_SCORE, FIELD_SCORE, bad, gain, "missed_queue_pct"]
    if score == QUEUE_SCORE:
        charted = [QUEUE_SCORE, "missed_queue_pct", moving, bad, gain]
    measures = [figure for figure in charted if summary[summary.figure == figure]["mean"].notna().any()]
    blocks: list[Block] = [
        _chart(subject, summary[summary.figure == figure], formats[figure], number, option)
        for option, figure in enumerate(measures)
        for number in range(len(trial.conditions))
    ]
    for own in sorted(trial.scores, key=lambda own: own != score):
        name = "figures-table" if own == score else f"{own}-table"
        more = kept | {"missed_queue_pct": formats["missed_queue_pct"]} if own == score else {}
        blocks.append(_table(subject, summary, name, _formats(subject, trial, own) | more))
    lead = (
        "Each contender planned for the scenario as written, and then met something else. "
        f"Bad {subject.run}s are the worst fifth (CVaR), and a gain on them is over {trial.reference}. "
        "Any bars are 95% intervals."
    )
    switch = Switch("measure", "Show", [formats[figure].heading for figure in measures])
    return Section("stress", "When the forecast is wrong", lead, blocks, [switch])


def _chart(subject: Subject, rows: pd.DataFrame, column: FigureFormat, number: int, option: int) -> Chart:
    trial, figure = Trial.of(subject.results), rows.figure.iloc[0]
    condition = list(trial.conditions)[number]
    rows = rows[rows.case.isin([0, *trial.conditions[condition]])]
    settings = [trial.labels[0]["condition"], *map(trial.level, trial.levels(condition))]
    layout: dict = {
        "xaxis": named_axis("", settings) | {"tickangle": 0, "tickfont": {"size": 11}},
        "yaxis": axis(column.title, **ZERO_LINE) if column.unit == "%" else axis(column.title),
    }
    if figure == "promise_kept_pct":
        wanted = {promises.confidence_pct(subject.results, name) for name in trial.promisers}
        layout["shapes"] = [level(share, "") for share in wanted if share]
    return Chart(
        f"stress-{figure}-{number}",
        capitalized(trial.title(condition)),
        policy_curves(subject, rows, column, 0.05, {}),
        layout,
        legend=[subject.looks[policy].key for policy in rows.policy.unique()],
        when={"measure": option},
    )


def _table(subject: Subject, summary: pd.DataFrame, name: str, formats: dict[str, FigureFormat]) -> Table:
    labels = [[case["condition"], case["setting"]] for case in subject.info["cases"]]
    headings, rows = tabulate(subject, summary, list(formats), lambda case: labels[case], formats)
    title = f"All figures in {headings[0].text.lower()}"
    caption = "Small print is a 95% interval for that figure alone."
    return Table(
        name, title, ["Condition", "Severity", "Contender", *headings], rows, caption, 3, folded=True
    )


def price_sections(subject: Subject, trial: Trial) -> list[Section]:
    if (price := price_of_robustness(trial)).empty:
        return []
    price, charts = price.assign(policy=priced(trial), x=price.gamma), []
    for figure, title, heading, caption in (
        ("price_pct", "What it costs", "Rise in mean error", "On the scenario as written. Lower is better."),
        (
            "cvar_gain_pct",
            "What it buys",
            "Fall in error on bad days",
            "Over all conditions, each at its most severe. Higher is better.",
        ),
    ):
        column = FigureFormat(heading, "%", 1, interval=True)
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
    return [Section("price", "The price of robustness", lead, charts)]
