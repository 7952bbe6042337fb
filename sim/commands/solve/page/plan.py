"""The chosen plan: a diagram of the corridor, period by period, and its moves."""

import math

import numpy as np

from sim.commands.solve.page.solved import Solved
from sim.commands.solve.plans import sensor_numbers
from sim.pages.frame.page import Block, Cell, Chart, Download, Key, Row, Section, Table, Trace
from sim.pages.frame.palette import BLUE, RED, Look
from sim.pages.frame.plots import axis, curve, post_axis, post_name, segments
from sim.pages.frame.spreadsheet import moves_csv

_MOST_ROWS = 2500
_MOST_LABELS = 12
_SENSOR, _MOVE = Look("a sensor", BLUE, "circle"), Look("a move", RED, "arrow")


def plan_section(solved: Solved) -> Section:
    blocks: list[Block] = [_diagram(solved), _table(solved), _file(solved)]
    lead = "Each row is the road in one period. A move is made as its period starts."
    if solved.info["published_rules"]:
        lead += " Under the published rules, a sensor may also appear or vanish without moving."
    return Section("plan", "The chosen plan", lead, blocks)


def _diagram(solved: Solved) -> Chart:
    periods, plan, post_unit = solved.info["periods"], solved.plan, solved.road["post_unit"]
    labelled = range(0, periods, math.ceil(periods / _MOST_LABELS))
    size = float(np.clip(300 / periods, 3, 12))
    hover = f"{post_name(post_unit)} %{{x}}, period %{{y}}<extra></extra>"
    dots = {"mode": "markers", "marker": {"color": BLUE, "size": size}, "cliponaxis": False}
    traces = [
        _stays(solved),
        curve(_SENSOR, solved.posts[plan.node], plan.period, hovertemplate=hover, **dots),
        _arrows(solved, size),
    ]
    layout = {
        "xaxis": post_axis(solved.road["posts"], post_unit) | {"showgrid": False},
        "yaxis": axis(
            "Time of day" if solved.timed else "Period",
            tickvals=list(labelled),
            ticktext=[solved.start(period) for period in labelled],
            range=[periods - 0.5, -0.5],
            gridcolor="#dfe4e9",
            gridwidth=size / 2,
            showline=False,
            ticks="",
            ticklabelstandoff=8,
        ),
    }
    legend = [Key(_SENSOR.label, BLUE, mark="dot"), *([_MOVE.key] if len(solved.moves) else [])]
    height = min(110 + 56 * periods, 520)
    return Chart("corridor", "Where the sensors stand", traces, layout, "", legend, height)


def _stays(solved: Solved) -> Trace:
    """A line for each unbroken stay at a node."""
    plan = solved.plan.sort_values(["node", "period"])
    stay = ((plan.node.diff() != 0) | (plan.period.diff() != 1)).cumsum()
    first, last = plan.groupby(stay).first(), plan.groupby(stay).last()
    at, line = solved.posts[first.node], {"color": BLUE, "width": 1}
    x, y = segments(at, at), segments(first.period, last.period)
    return curve(_SENSOR, x, y, mode="lines", line=line, hoverinfo="skip")


def _arrows(solved: Solved, size: float) -> Trace:
    moves = solved.moves
    x = segments(solved.posts[moves.from_node], solved.posts[moves.to_node])
    sizes = np.tile([0, max(size, 8), 0], len(moves))
    head = {"color": RED, "symbol": "arrow", "angleref": "previous", "size": sizes, "standoff": size / 2}
    head |= {"opacity": 1, "line": {"width": 0}}
    return curve(_MOVE, x, segments(moves.period - 1, moves.period), marker=head, hoverinfo="skip")


def _schedule(solved: Solved) -> list[tuple[str, float, float, int]]:
    """Each move's time, its two posts and its sensor."""
    pairs = solved.moves[["from_node", "to_node"]].to_numpy().tolist()
    numbers = sensor_numbers(solved.plan.query("period == 0").node, pairs, solved.road.get("permanent", ()))
    return [
        (solved.start(period), solved.posts[origin].item(), solved.posts[to].item(), number)
        for period, (origin, to), number in zip(solved.moves.period, pairs, numbers, strict=True)
    ]


def _table(solved: Solved) -> Table:
    post, schedule = post_name(solved.road["post_unit"]).lower(), _schedule(solved)
    rows = [
        Row([start, f"{origin:.2f}", f"{to:.2f}", str(k)]) for start, origin, to, k in schedule[:_MOST_ROWS]
    ]
    headings: list[Cell | str] = [
        "Sets out" if solved.timed else "Period",
        Cell("From", post),
        Cell("To", post),
        "Sensor",
    ]
    caption = (
        f"These are the first {_MOST_ROWS:,}; the CSV file has all." if len(schedule) > _MOST_ROWS else ""
    )
    return Table(
        "moves", "The schedule of moves", headings, rows, caption, empty="No sensor moves.", wide=False
    )


def _file(solved: Solved) -> Download:
    post = solved.units.post_word
    rows = ((start, round(origin, 3), round(to, 3), k) for start, origin, to, k in _schedule(solved))
    return moves_csv(
        ("time" if solved.timed else "period", f"from_{post}", f"to_{post}", "sensor_number"), rows
    )
