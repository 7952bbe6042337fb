"""How the contenders compare: paired gains, the spread over days, and the figures."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from sim.analysis.columns import GAIN_OF, score_name
from sim.analysis.roles import FIELD_SCORE, PAPER_SCORE, QUEUE_SCORE
from sim.analysis.samples import TAIL_SHARES, WORST_FIFTH, policy_of
from sim.analysis.wording import change
from sim.pages.frame.page import Block, Chart, Section, Table, Trace
from sim.pages.frame.palette import Look
from sim.pages.frame.plots import ZERO_LINE, axis, curve, literal, row_axis, row_height, whiskers
from sim.pages.study.figures import columns, tabulate
from sim.pages.study.subject import Subject

_MOST_DOTS = 200
_ERRORS = {
    FIELD_SCORE: (FIELD_SCORE, GAIN_OF[FIELD_SCORE], "mae_0_30_kmh"),
    QUEUE_SCORE: (QUEUE_SCORE, GAIN_OF[QUEUE_SCORE], WORST_FIFTH, *TAIL_SHARES, "detected_pct"),
    PAPER_SCORE: (
        PAPER_SCORE,
        GAIN_OF[PAPER_SCORE],
        "local_mae_kmh",
        "congested_mae_kmh",
        "travel_time_mae_s",
    ),
}
_TITLES = {QUEUE_SCORE: "Queues", FIELD_SCORE: "The speed at each place", PAPER_SCORE: "The paper's score"}
_CAPTIONS = {
    FIELD_SCORE: "The second error is that in slow traffic alone.",
    QUEUE_SCORE: "The worst fifth is of the runs. A tail is missed if no slow traffic is reported within half a mile "
    "of it, and a reported one is false if there is none.",
    PAPER_SCORE: "These always take the mean of two readings, whatever the contender's estimator.",
}
_LEADS = {
    QUEUE_SCORE: "Queue error is the length of road that is wrongly reported as queued or as free.",
    FIELD_SCORE: "Field error is how far the speed reported for each place and five minutes lies from the true one.",
    PAPER_SCORE: "Speed error is how far the speed that the fleet reports lies from the speed that vehicles drove.",
}
_EFFORT = ("moves", "distance_km", "blind_min", "lowest_charge_wh")
_OTHER_OBJECTIVES = ("move_reduction_kmh", "bottleneck_benefit")


def gains_section(subject: Subject) -> Section:
    rivals, repeated = len(subject.policies) > 1, subject.evidence.replications > 1
    blocks: list[Block] = []
    if rivals:
        blocks.append(_gains(subject, repeated))
    if repeated:
        blocks.append(_spread(subject, wide=not rivals))
    blocks += _tables(subject)
    lead = _LEADS[subject.score]
    if not rivals:
        return Section("scores", "How the fleet did", lead, blocks)
    lead += " Every contender watched the same traffic, so the differences are their own."
    return Section("scores", "How the contenders compare", lead, blocks)


def _tables(subject: Subject) -> Iterator[Table]:
    """The score that the study is judged on, then the others, then the effort."""

    def table(name: str, title: str, figures: Sequence[str], caption: str) -> Table:
        headings, rows = tabulate(subject, subject.results.summary, figures)
        return Table(name, title, ["Contender", *headings], rows, caption)

    means = f"Means over {subject.basis}, with any 95% intervals in small print; gains are over {subject.baseline}. "
    for score in sorted(_ERRORS, key=lambda score: score != subject.score):
        if score in subject.rows and (score, subject.score) != (PAPER_SCORE, QUEUE_SCORE):
            leads = score == subject.score
            caption = (means if leads and len(subject.policies) > 1 else "") + _CAPTIONS[score]
            yield table(
                "figures-table" if leads else f"{score}-table", _TITLES[score], _ERRORS[score], caption
            )
    caption, figures = "Moves, distance and blind time are for the whole fleet.", [*_EFFORT]
    if "pareto" in map(policy_of, subject.policies):
        figures += _OTHER_OBJECTIVES
        caption += " The last columns are the paper's other objectives, on which more is better."
    yield table("effort", "What it takes", figures, caption)


def _gains(subject: Subject, repeated: bool) -> Chart:
    evidence, traces = subject.evidence, []
    gains = evidence.gains(subject.score)
    reach = float(np.nanmax(np.abs(list(gains.values()))))
    for row, policy in enumerate(subject.policies):
        look, gain = subject.looks[policy], gains.get(policy)
        trace = curve(look, [gain.mean if gain else 0.0], [row], mode="markers+text", cliponaxis=False)
        if gain:
            trace["error_x"] = whiskers(look.colour, [gain.mean], [gain.low], [gain.high])
        trace |= {
            "text": [f"{gain.mean:+z.1f}%".replace("-", "−") if gain else " baseline"],
            "textposition": _label_side(gain.mean, reach) if gain else "middle right",
            "hovertemplate": f"{change(gain) if gain else 'The baseline'}<extra></extra>",
        }
        traces.append(trace)
    caption = f"Right of the line is better than {subject.baseline}. "
    if not repeated and not evidence.samples.by_day:
        caption += f"A single {subject.run} gives no interval, so these differences may be chance."
    else:
        caption += "Bars are 95% intervals for all contenders together. "
        caption += (
            "One that crosses the line is within noise."
            if evidence.enough
            else f"On so few {evidence.unit}s, they are rough."
        )
    layout = {
        "xaxis": axis(f"Fall in {score_name(subject.score, subject.units)} (%)", **ZERO_LINE),
        "yaxis": _policy_axis(subject),
        "margin": {"r": 40},
    }
    title, height = f"Gain over {subject.baseline}", row_height(len(traces))
    return Chart("gains", title, traces, layout, caption, height=height, wide=not repeated)


def _label_side(gain_pct: float, reach_pct: float) -> str:
    """Above the point, but clear of the line at zero."""
    if abs(gain_pct) > reach_pct / 4:
        return "top center"
    return "top left" if gain_pct < 0 else "top right"


def _spread(subject: Subject, wide: bool) -> Chart:
    column = columns(subject)[subject.score]
    dotted, traces = subject.rows.replication.nunique() <= _MOST_DOTS, []
    for row, (policy, own) in enumerate(subject.rows.groupby("policy", sort=False)):
        errors, look = own[subject.score].to_numpy() * column.factor, subject.looks[policy]
        traces.append(_box(look, row, errors))
        if dotted:
            names = own.date if subject.info["measured"] else "replication " + own.replication.astype(str)
            traces.append(_dots(look, row, errors, names, column.unit))
    caption = f"Each dot is one {subject.run}. " if dotted else ""
    caption += (
        f"The box holds the middle half of the {subject.run}s; its whiskers reach the best and the worst."
    )
    layout = {
        "xaxis": axis(column.title, hoverformat=".2f"),
        "yaxis": _policy_axis(subject),
    }
    title, height = f"The spread over {subject.run}s", row_height(len(subject.policies))
    return Chart("spread", title, traces, layout, caption, height=height, wide=wide)


def _box(look: Look, row: int, errors: np.ndarray) -> Trace:
    names = ("lowerfence", "q1", "median", "q3", "upperfence")
    return {
        "type": "box",
        "orientation": "h",
        "y": [row],
        **dict(zip(names, np.quantile(errors, [[0], [0.25], [0.5], [0.75], [1]]), strict=True)),
        "width": 0.55,
        "line": {"color": look.colour, "width": 1.3},
        "fillcolor": f"{look.colour}22",
        "hoverinfo": "skip",
    }


def _dots(look: Look, row: int, errors: np.ndarray, names: pd.Series, unit: str) -> Trace:
    apart = (np.arange(len(errors)) * 0.618 % 1 - 0.5) * 0.36  # the golden ratio scatters them evenly
    return curve(
        look,
        errors,
        row + apart,
        mode="markers",
        marker={"color": look.colour, "size": 5, "opacity": 0.75},
        text=[literal(name) for name in names],
        hovertemplate=f"%{{x}} {unit}, %{{text}}<extra></extra>",
    )


def _policy_axis(subject: Subject) -> dict:
    return row_axis([subject.looks[policy].label for policy in subject.policies])
