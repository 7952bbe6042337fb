"""The page of `estimate`: queues and delays by day, what the sensors read, and the speeds between them."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from scenarios.speeds import QUEUE_KMH, WARNING_KMH
from scenarios.wording import counted
from sim.commands.estimate.outcome import Estimates, Support, date_text, duration
from sim.pages.frame.page import Chart, Highlight, Key, Page, Row, Section, Switch, Table, Trace
from sim.pages.frame.palette import BLUE, RED
from sim.pages.frame.plots import axis, clock_axis, moments
from sim.pages.frame.render import write_page
from sim.pages.frame.speeds import STOPPED, UNKNOWN, SpeedPicture
from sim.units import MINUTE_S

_MOST_DAYS, _WORST_DAYS = 31, 7
"""The pictures show this many of the last days, and this many with the longest queues."""
_MOST_ROWS = 12
_MOST_STEPS = 480
_BAND = "#bcd9ec"


def write_estimate_page(found: Estimates, path: str | Path) -> None:
    """Write the page of an estimate: its queues and delays, a table of days, and the picture of each day.

    Parameters
    ----------
    found
        The result of `sim.estimate`.
    path
        The HTML file. It needs nothing beside it.
    """
    write_page(estimate_page(found), Path(path))


def estimate_page(found: Estimates) -> Page:
    headings, rows = found.day_cells(_MOST_ROWS)
    caption = (
        f"A queue is a stretch under {found.speed(WARNING_KMH)}, with some of it under {found.speed(QUEUE_KMH)}. "
        "It is “at least” that long if it reached the first sensor. "
        f"Delay is the time beyond that at {found.speed(found.road['free_speed_kmh'])}."
    )
    if len(rows) < len(found.days):
        caption += f" These are the {len(rows)} days with the longest queues; the CSV file has all."
    table = Table("days", "Queues and delays by day", headings, [Row(cells) for cells in rows], caption)
    widths = [f"{found.speed(kmh)} wide in {kind}" for kind, kmh in found.widths_kmh.items()]
    sources = [found.source_text]
    if widths:
        sources.append(
            f"The band meant to hold nine true speeds in ten is typically {', and '.join(widths)}."
        )
    if found.history_days:
        sources.append(
            "The speeds are those that the history's detectors would read, with their own offsets."
        )
    return Page(
        kind="Queues and delays",
        title=found.name,
        subtitle="",
        facts=[
            found.span_text.removeprefix("on ").removeprefix("from "),
            counted(found.most_sensors, "sensor"),
        ],
        headline=found.queues_text.removesuffix("."),
        answer=found.limits_text,
        highlights=_highlights(found),
        placement=table,
        caveat=" ".join(["Between the sensors the speeds are estimates.", *found.doubt_text]),
        warnings=found.warnings,
        sections=[_days(found, " ".join(sources))],
    )


def _highlights(found: Estimates) -> list[Highlight]:
    days, unit = found.days.dropna(subset="longest_delay_min"), found.road["post_unit"]
    if days.empty:
        return []
    longest, latest = (
        days.loc[days[name].idxmax()] for name in (f"longest_queue_{unit}", "longest_delay_min")
    )

    def when(day: pd.Series) -> str:
        return f"or more, {date_text(day.date)}" if day.at_least else date_text(day.date)

    limits = f"{found.length(found.limits.queue_km)} or {found.limits.delay_min:g} min"
    return [
        Highlight(
            found.length(found.mobility.queue_km.max()),
            "longest queue",
            when(longest) if longest.queue_min else "",
        ),
        Highlight(duration(latest.longest_delay_min), "longest delay", when(latest)),
        Highlight(duration(days.over_limits_min.sum()), "over the limits", limits),
    ]


def _days(found: Estimates, sources: str) -> Section:
    queues = found.days[found.days.queue_min > 0]
    worst = queues.nlargest(_WORST_DAYS, f"longest_queue_{found.road['post_unit']}").date
    dates, road = np.union1d(found.dates[-_MOST_DAYS:], worst.to_numpy("datetime64[D]")), found.road
    layers, start_s, step_s = _by_day(found, dates)
    read, speed, low, high = layers[:4] * found.units.per_kmh
    (stopped, unknown), length = layers[4:6] >= 0.5, layers[6, ..., 0] * found.units.per_km
    end_s, free_speed = start_s + step_s * speed.shape[1], road["free_speed_kmh"] * found.units.per_kmh
    picture = SpeedPicture(
        road["posts"], road["post_unit"], road["speed_unit"], start_s, end_s, step_s, free_speed
    )
    times = moments(start_s + step_s * (np.arange(speed.shape[1]) + 0.5))
    along = {"x0": str(times[0]), "dx": 1000 * step_s}
    charts = []
    for name, title, days, marks in (
        ("estimate", "The estimate", speed, {STOPPED: stopped, UNKNOWN: unknown}),
        ("readings", "What the sensors read", read, {STOPPED: stopped}),
    ):
        traces = [picture.trace(day, {"day": n}) for n, day in enumerate(days)]
        traces += [
            picture.marks(day, key, {"day": n})
            for key, cells in marks.items()
            for n, day in enumerate(cells)
            if day.any()
        ]
        legend = [key for key, cells in marks.items() if cells.any()]
        charts.append(Chart(name, title, traces, picture.layout, legend=legend, height=400))

    limit = found.limits.queue_km * found.units.per_km
    line = {"type": "scatter", "mode": "lines", "name": "queue", "line": {"width": 2, "color": BLUE}}
    traces = [line | along | {"y": day.round(2), "when": {"day": n}} for n, day in enumerate(length)]
    limit_line = {"name": "limit", "line": {"width": 1.5, "color": RED, "dash": "dash"}}
    traces.append(line | limit_line | {"x": times[[0, -1]], "y": [round(limit, 2)] * 2})
    layout: dict[str, object] = {
        "xaxis": clock_axis(start_s, end_s),
        "yaxis": axis(f"Queue, {road['post_unit']}", rangemode="tozero"),
    }
    legend = [Key("queue", BLUE), Key("limit", RED, "dash")]
    charts.append(Chart("queue", "The length of the queue", traces, layout, legend=legend))

    if (width := np.nansum(high - low, axis=(0, 1))).any():
        node = int(width.argmax())
        traces = [
            trace | along | {"when": {"day": day}}
            for day in range(len(dates))
            for trace in _banded(*(values[day, :, node].round(1) for values in (speed, low, high)))
        ]
        layout = {
            "xaxis": clock_axis(start_s, end_s),
            "yaxis": axis(f"Speed, {road['speed_unit']}", rangemode="tozero"),
            "hovermode": "x unified",
        }
        legend = [Key("estimate", BLUE), Key("90% band", _BAND, mark="area")]
        caption = "Over the days shown, the band is wider here than anywhere else."
        title = f"The least certain place: {found.units.places([node])}"
        charts.append(Chart("band", title, traces, layout, caption, legend))

    lead = f"{sources} Dark patches are queues. Traffic runs up the picture, so a queue grows downward."
    if step_s > found.interval_s:
        lead += f" The pictures show means over {step_s / MINUTE_S:.3g} minutes."
    if len(dates) < len(found.dates):
        lead += f" These are the last {_MOST_DAYS} days and the worst; the CSV files have all {len(found.dates):,}."
    slowest = int(np.nansum(np.maximum(free_speed - speed, 0), axis=(1, 2)).argmax())
    switch = Switch("day", "Day", [f"{date:%a %Y-%m-%d}" for date in dates.tolist()], slowest)
    return Section("speeds", "Day by day", lead, charts, [switch])


def _by_day(found: Estimates, dates: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Means by [layer, day, step, node], then the first step's start and their length.

    The layers are the readings, the speeds, both bounds, the shares stopped and unknown, and the queue's length.
    """
    day = found.timestamps.astype("datetime64[D]")
    rows = np.flatnonzero(np.isin(day, dates))
    time_s = (found.timestamps - day)[rows].astype(float)
    intervals = round(np.ptp(time_s) / found.interval_s) + 1
    merged = math.ceil(intervals / _MOST_STEPS)
    interval = np.rint((time_s - time_s.min()) / found.interval_s).astype(int)
    nodes = found.readings_kmh.shape[1]
    marks = found.support == Support.STOPPED, found.support == Support.UNKNOWN
    layers = found.readings_kmh, *found.band, *marks, found.mobility.queue_km.to_numpy()[:, None]
    cells = np.full(
        (len(layers), len(dates), math.ceil(intervals / merged) * merged, nodes), np.nan, np.float32
    )
    for own, values in zip(cells, layers, strict=True):
        own[np.searchsorted(dates, day[rows]), interval] = values[rows]
    cells = cells.reshape(len(layers), len(dates), -1, merged, nodes)
    count = np.isfinite(cells).sum(axis=3)
    return np.nansum(cells, axis=3) / np.where(count, count, np.nan), time_s.min(), merged * found.interval_s


def _banded(speed: np.ndarray, low: np.ndarray, high: np.ndarray) -> list[Trace]:
    line = {"type": "scatter", "mode": "lines", "line": {"width": 0, "color": _BAND}}
    filled = {"fill": "tonexty", "fillcolor": _BAND, "hovertemplate": "%{y}<extra>low</extra>"}
    return [
        line | {"name": "high", "y": high},
        line | {"name": "90% band", "y": low} | filled,
        line | {"name": "estimate", "y": speed, "line": {"width": 2, "color": BLUE}},
    ]
