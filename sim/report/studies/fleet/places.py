"""Where the sensors stand, over all replications."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sim.report.frame.page import Chart, Section, Trace
from sim.report.frame.palette import Look, is_budget
from sim.report.frame.plots import curve, post_axis, post_name, row_axis, row_height
from sim.report.studies.subject import Subject
from sim.results.analysis.wording import listed, value_text

_MOST_ROWS = 24


def places_section(subject: Subject) -> Section:
    """A row for each policy."""
    rows = [
        (subject.looks[policy].label, subject.looks[policy], own.nodes)
        for policy, own in subject.periods.groupby("policy", sort=False)
        if not is_budget(policy)
    ]
    return _section(subject, f"Each contender, over {subject.basis}{subject.setting}", rows)


def sweep_places_section(subject: Subject) -> Section:
    """A row for each setting, under the advised contender."""
    policy = subject.advice.choice
    cases = subject.scores.case[subject.scores.policy == policy].unique().tolist()
    look, labels = subject.looks[policy], subject.info["cases"]
    rows = [
        (", ".join(map(value_text, labels[case].values())), look, _layouts(subject, case, policy))
        for case in cases[:_MOST_ROWS]
    ]
    some = f", at the first {_MOST_ROWS} settings" * (len(cases) > _MOST_ROWS)
    return _section(subject, f"With {look.label}, by {listed(list(labels[0]))}{some}", rows)


def _layouts(subject: Subject, case: int, policy: str) -> pd.Series:
    """The nodes held in each period of each replication."""
    return subject.results.table("periods", case=case, policy=policy).nodes


def _section(subject: Subject, title: str, rows: Sequence[tuple[str, Look, pd.Series]]) -> Section:
    traces = [trace for row, (_, look, held) in enumerate(rows) for trace in _road(subject, row, look, held)]
    layout = {
        "xaxis": post_axis(subject.road["posts"], subject.post_unit),
        "yaxis": row_axis([label for label, _, _ in rows]),
    }
    taken = {*subject.road.get("barred", ()), *subject.road.get("permanent", ())}
    caption = "The larger the dot, the more of the time a sensor stands there."
    chart = Chart("standing", title, traces, layout, caption, height=row_height(len(rows)), wide=True)
    lead = f"A sensor can stand at any of {len(subject.posts) - len(taken)} places. Those at the ends never move."
    return Section("places", "Where the sensors stand", lead, [chart])


def _road(subject: Subject, row: int, look: Look, held: pd.Series) -> list[Trace]:
    share = np.bincount(np.concatenate(held.to_numpy())) / len(held)
    used = np.flatnonzero(share)
    hover = f"{post_name(subject.post_unit)} %{{x}}: %{{customdata:.0%}} of the time<extra></extra>"
    road = {"color": "#dfe4e9", "width": 5}
    return [
        curve(look, subject.posts[[0, -1]], [row, row], mode="lines", line=road, hoverinfo="skip"),
        curve(
            look,
            subject.posts[used],
            np.full(len(used), row),
            mode="markers",
            marker={"color": look.colour, "size": 3 + 12 * np.sqrt(share[used]), "opacity": 1},
            customdata=share[used],
            cliponaxis=False,
            hovertemplate=hover,
        ),
    ]
