"""Missed tails and error against cost, and error against the number of sensors for each estimator."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from sim.commands.design.analysis.advice import FleetAdvice
from sim.commands.design.analysis.options import Option
from sim.commands.design.analysis.words import KINDS, fleet, target
from sim.pages.frame.page import Chart, Trace
from sim.pages.frame.palette import BLUE, GREEN, INK, RED, Look
from sim.pages.frame.plots import axis, curve, level

_KINDS = {
    "fixed": Look("fixed", BLUE, "square"),
    "crew": Look(KINDS["crew"], RED, "triangle-up"),
    "self": Look(KINDS["self"], GREEN, "diamond"),
}
_PRACTICE = Look("today's practice", "#8b959e", "circle")
_ESTIMATORS = {
    "linear": Look("linear", "#8b959e", "square-open"),
    "smoothing": Look("smoothing", "#e69f00", "circle-open", "dot"),
    "learned": Look("learned", BLUE, "square"),
}


def cost_charts(advice: FleetAdvice) -> list[Chart]:
    """Missed tails and the promised error against cost, the purpose's own first."""
    per_kmh, brief = advice.units.per_kmh, advice.brief
    ring = "the advice" if advice.choice else "the closest fleet"
    limit = None
    if brief.target_kmh is not None:
        limit = level(brief.target_kmh * per_kmh, f"target, {target(advice)}", label_at="end")
    error = _against_cost(
        advice,
        Chart("cost-curve", "What more money buys in speeds", [], {}, f"The ring is {ring}."),
        f"Promised error ({advice.road['speed_unit']})",
        lambda option: option.promised_kmh * per_kmh,
        limit,
    )
    if not advice.shown.choosing.tails:
        return [replace(error, wide=True)]
    caption = f"On the days that chose the fleet. The ring is {ring}."
    tails = _against_cost(
        advice,
        Chart("tails-curve", "What more money buys in warnings", [], {}, caption),
        "Queue tails missed (%)",
        lambda option: option.choosing.missed_pct.mean,
        level(brief.missed_pct, f"limit, {brief.missed_pct:g}%", "y", "end") if brief.for_queues else None,
    )
    return [tails, error] if brief.for_queues else [error, tails]


def _against_cost(
    advice: FleetAdvice,
    chart: Chart,
    title: str,
    value: Callable[[Option], float],
    limit: dict[str, Any] | None,
) -> Chart:
    def trace(look: Look, options: Sequence[Option], **settings: Any) -> Trace:
        text = [f"{fleet(option)} {option.practice}" for option in options]
        costs, hover = [option.cost for option in options], "%{text}<br>%{x:,.0f}: %{y:.2f}<extra></extra>"
        return curve(
            look, costs, [value(option) for option in options], text=text, hovertemplate=hover, **settings
        )

    fixed = list(advice.fixed.values())
    traces, legend = [trace(_KINDS["fixed"], fixed)], [_KINDS["fixed"].key]
    points = [(_KINDS[mover], [o for o in advice.options if o.mover == mover]) for mover in ("crew", "self")]
    for look, options in (*points, (_PRACTICE, advice.practice)):
        if options:
            traces.append(trace(look, options, mode="markers"))
            legend.append(look.marker_key)
    ring = {"symbol": "circle-open", "size": 22, "color": INK, "line": {"width": 2}}
    traces.append(trace(Look("", INK, ""), [advice.shown], marker=ring, mode="markers"))
    shapes = [limit] if limit else []
    if (budget := advice.brief.budget) is not None and budget <= 2 * fixed[-1].cost:
        upright = {"xref": "x", "yref": "paper", "x0": budget, "x1": budget, "y0": 0, "y1": 1}
        label = {
            "text": " budget",
            "textposition": "end",
            "textangle": 0,
            "xanchor": "left",
            "yanchor": "top",
        }
        shapes.append(level(0, "") | upright | {"label": label})
    layout = {
        "xaxis": axis(f"Cost of the job ({advice.costs.currency})".removesuffix(" ()"), rangemode="tozero"),
        "yaxis": axis(title, rangemode="tozero"),
        "shapes": shapes,
    }
    return replace(chart, traces=traces, layout=layout, legend=legend)


def estimator_charts(advice: FleetAdvice) -> list[Chart]:
    """For the mean error only, and where there is a history to tell."""
    rows = sorted(advice.record.by_estimator, key=lambda row: row["sensors"])
    if advice.brief.for_queues or not rows:
        return []
    sizes, per_kmh = [row["sensors"] for row in rows], advice.units.per_kmh
    traces = [curve(look, sizes, [per_kmh * row[name] for row in rows]) for name, look in _ESTIMATORS.items()]
    layout = {
        "xaxis": axis("Fixed sensors"),
        "yaxis": axis(f"Mean error ({advice.road['speed_unit']})", rangemode="tozero"),
    }
    caption = (
        "On the days that chose the fleet, with each estimator at its own best places. This is no promise."
    )
    legend = [look.key for look in _ESTIMATORS.values()]
    return [Chart("estimators", "What the estimator is worth", traces, layout, caption, legend, wide=True)]
