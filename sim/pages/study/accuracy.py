"""Error by band of true speed, against the limits within which agencies accept speed data; and bands."""

import pandas as pd

from sim.analysis.columns import MOST_BIAS_KMH, MOST_ERROR_KMH, band_name
from sim.analysis.roles import FIELD_SCORE
from sim.pages.frame.page import Block, Cell, Row, Section, Table
from sim.pages.study.figures import cell, columns, tabulate
from sim.pages.study.subject import Subject
from sim.results.tables import SPEED_BANDS

_CLAIMS = ("band_coverage_pct", "queue_band_coverage_pct")


def accuracy_sections(subject: Subject) -> list[Section]:
    """None for a folder of format 1, which lacks these scores."""
    if FIELD_SCORE not in subject.rows:
        return []
    summary = subject.results.summary
    summary = summary[summary.case == subject.case] if "case" in summary else summary
    blocks: list[Block] = [_bands(subject, summary)]
    headings, rows = tabulate(subject, summary, _CLAIMS)
    if rows:
        caption = "An estimator may give a band around each speed, meant to hold the truth 90% of the time."
        blocks.append(Table("claims", "Bands", ["Contender", *headings], rows, caption))
    lead = (
        f"Most hours flow freely, so a small average can hide large errors in slow traffic. These are the errors "
        f"at each place and five minutes{subject.setting}, by the true speed."
    )
    return [Section("accuracy", "Accuracy in slow and fast traffic", lead, blocks)]


def _bands(subject: Subject, summary: pd.DataFrame) -> Table:
    mean, formats = summary.set_index(["policy", "figure"])["mean"], columns(subject)
    shares = subject.evidence.means.loc[subject.baseline]
    bands = [band for band in SPEED_BANDS if shares[f"share_{band}_pct"] > 0]
    rows = []
    for policy in subject.policies:
        cells, missed = [], 0
        for band in bands:
            column = formats[f"mae_{band}_kmh"]
            error, bias = (mean[policy, f"{name}_{band}_kmh"] for name in ("mae", "bias"))
            missed += (outside := error > MOST_ERROR_KMH or abs(bias) > MOST_BIAS_KMH)
            text = ("✗ " if outside else "") + cell(column, error).text
            cells.append(Cell(text, f"bias {bias * column.factor:+z.1f}".replace("-", "−")))
        rows.append(Row([subject.looks[policy].cell, *cells, f"{len(bands) - missed} of {len(bands)}"]))
    headings = [
        Cell(band_name(band, subject.units).capitalize(), f"{shares[f'share_{band}_pct']:.1f}% of the time")
        for band in bands
    ]
    error, bias = (subject.units.speed(kmh, 0) for kmh in (MOST_ERROR_KMH, MOST_BIAS_KMH))
    caption = (
        f"Agencies commonly accept an error of up to {error} and a bias within {bias} in each band; ✗ marks a "
        "miss. A positive bias means that reported speeds are too high."
    )
    title = f"Mean error by true speed ({subject.speed_unit})"
    return Table("bands", title, ["Contender", *headings, "Bands met"], rows, caption)
