"""The worst queue of the held-out days, as it was and as the fleet reported it."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import ndimage

from sim.commands.design.analysis.advice import FleetAdvice
from sim.pages.frame.page import Chart, Section
from sim.pages.frame.speeds import SpeedPicture
from sim.pages.study.fleet.tracks import site_keys, site_traces, track_keys, track_traces
from sim.units import HOUR_S
from sim.world.queues import in_queue


def worst_queue(advice: FleetAdvice) -> list[Section]:
    """No section if those days had no queue."""
    name, road = advice.shown.name, advice.road
    if not advice.stages.has("queue", name) or (day := advice.worst_day(name)) is None:
        return []

    def rows(table: str) -> pd.DataFrame:
        found = advice.stages.table(table, "queue", name)
        return found[found.day == day.day]

    picture = SpeedPicture.of(road)
    true_kmh, reported_kmh = (picture.grid_kmh(rows(table)) for table in ("field", "reports"))
    patches, _ = ndimage.label(in_queue(true_kmh), np.ones((3, 3)))
    slots = np.flatnonzero(
        (patches == 1 + np.bincount(patches.ravel(), minlength=2)[1:].argmax()).any(axis=1)
    )
    if not len(slots):
        return []
    start_s, end_s = picture.start_s + picture.step_s * slots[[0, -1]] + [-HOUR_S, HOUR_S]
    layout = replace(picture, start_s=max(start_s, picture.start_s), end_s=min(end_s, picture.end_s)).layout
    spells = rows("spells")
    sensors = [*track_traces(spells, np.array(road["posts"]), {}), *site_traces(road)]
    legend = [*track_keys(spells.state), *site_keys(road)]
    charts = [
        Chart(
            key,
            title,
            [picture.trace(kmh * advice.units.per_kmh, {}), *sensors],
            layout,
            caption,
            legend,
            380,
        )
        for key, title, kmh, caption in (
            ("queue-true", "As it was", true_kmh, "Dark is slow. Where it is white, no vehicle passed."),
            (
                "queue-reported",
                "As the fleet reported it",
                reported_kmh,
                "From its own readings up to each moment.",
            ),
        )
    ]
    source = "Measured" if advice.info["measured"] else "Simulated"
    lead = (
        f"{source} traffic of {dt.date.fromisoformat(day.date):%A %Y-%m-%d}, the worst of the held-out days."
    )
    return [Section("queue", "The worst queue", lead, charts, folded=False)]
