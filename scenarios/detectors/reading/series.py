"""One quantity's readings in SI units, with the impossible ones screened out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from scenarios.detectors.opening.column import Column, kept
from scenarios.detectors.reading.cells import Cells
from scenarios.detectors.reading.station_list import Places
from scenarios.detectors.recognizing.column_names import LENGTH_M, SPEED_M_S
from scenarios.detectors.recognizing.measures import Measure

MAX_SPEED_KMH = 200
"""No mean over an interval is faster."""
_ZERO = 0.05
"""Less than this, in any unit of speed, is a rounded zero."""
_ALL_LANES = ("all", "total", "all lanes")


@dataclass(frozen=True, eq=False)
class Series:
    """One quantity, in one lane or in all of them together."""

    quantity: str
    """`speed`, `flow`, or `observed`: the share that the agency measured and did not impute."""
    lane: str | None
    stamp: np.ndarray
    """[reading], an index into the table's stamps."""
    station: np.ndarray
    """[reading], an index into the table's posts."""
    values: np.ndarray
    """[reading], in m/s or vehicles per `period_s`; NaN where there is none."""
    period_s: float | None = None
    """None for a count per interval."""


def as_series(measure: Measure, stamp: np.ndarray, station: np.ndarray, values: np.ndarray) -> Series:
    lane = None if measure.lane is None else str(measure.lane)
    if measure.quantity == "flow":
        return Series("flow", lane, stamp, station, values, measure.period_s)
    return Series("speed", lane, stamp, station, values)


def split_lanes(series: Series, lanes: Column) -> Iterator[Series]:
    """Split a table that has a row for each lane. Rows for all lanes together are preferred."""
    names, codes = lanes.distinct()
    totals = [code for code, name in enumerate(names) if name.lower() in _ALL_LANES]
    for code in totals or range(len(names)):
        rows = codes == code
        lane = None if totals else names[code]
        yield replace(
            series,
            lane=lane,
            stamp=series.stamp[rows],
            station=series.station[rows],
            values=series.values[rows],
        )


def observed_share(cells: Cells, column: int, keep: np.ndarray) -> np.ndarray:
    numbers = cells.numbers(column)
    percent = "%" in cells.layout.headers[column].name or (numbers > 1).any()
    return (numbers / (100 if percent else 1))[cells[column].codes[keep]]


def screened(cells: Cells, measure: Measure, keep: np.ndarray, places: Places) -> np.ndarray:
    """Return the kept rows' values, with the impossible ones tallied and made NaN."""
    column, noun = measure.column, measure.quantity
    codes = cells[column].codes
    numbers = cells.values(column, keep, noun, large=noun != "speed")
    faults = {"dropped: -1 or negative": numbers < 0}
    if noun != "flow":
        faults["dropped: zero, from an empty road or a fault"] = (numbers >= 0) & (numbers < _ZERO)
    too_fast = f"dropped: over {MAX_SPEED_KMH} km/h ({MAX_SPEED_KMH / LENGTH_M['mi'] * 1000:.0f} mph)"
    if noun == "speed":
        numbers = numbers * SPEED_M_S[measure.unit]
        faults[too_fast] = numbers > MAX_SPEED_KMH / 3.6
    for what, labels in faults.items():
        if labels.any():
            cells.tally(labels[codes] & keep, column, noun, what)
            numbers[labels] = np.nan
    if noun != "travel time":
        return numbers[kept(codes, keep)]
    assert places.lengths is not None and measure.period_s is not None
    speeds = places.lengths[places.codes] * LENGTH_M[places.unit] / (numbers[codes] * measure.period_s)
    cells.tally(fast := keep & (speeds > MAX_SPEED_KMH / 3.6), column, noun, too_fast)
    return np.where(fast, np.nan, speeds)[keep]
