"""Read a table's time column, with its dates in the same column, in another, or given apart."""

from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.detectors.log import quoted
from scenarios.detectors.opening.column import by_row
from scenarios.detectors.reading.cells import Cells
from scenarios.detectors.recognizing.time_spellings import Stamps, is_time_of_day, joined, read_stamps
from scenarios.errors import InputError


def read_times(
    cells: Cells, time: int, date: int | None, keep: np.ndarray, timezone: str | None
) -> tuple[Stamps, np.ndarray, np.ndarray]:
    """Return the distinct stamps, each row's index among them, and `keep` without the unreadable rows.

    `timezone` is the station list's, which stands if neither the user nor the format gives one.
    """
    layout = cells.layout
    texts, codes = cells[time].distinct()
    if date is not None:
        dates, date_codes = cells[date].distinct()
        codes, pairs = pd.factorize(date_codes.astype(np.int64) * len(texts) + codes)
        texts = [joined(dates[pair // len(texts)], texts[pair % len(texts)]) for pair in pairs.tolist()]
    elif any(map(is_time_of_day, layout.sample(time))):
        if (day := layout.known.date or cells.options.date) is None:
            raise InputError(
                f"{layout.sheet}: the column {quoted(layout.headers[time].name)} holds times with no date. "
                "Name the dates' column with --date-column, or give the day with --date 2019-08-05."
            )
        texts = [joined(day.isoformat(), text) for text in texts]

    header = layout.headers[time]
    timezone = cells.options.timezone or layout.known.timezone or timezone
    stamps = read_stamps(texts, str(layout.sheet), timezone, in_utc=header.says("utc|gmt"))
    if cells.options.stamped == "end" or (cells.options.stamped is None and header.says("end|ending")):
        stamps = replace(stamps, at_end=True)
    unreadable = by_row(np.isnan(next(iter(stamps.seconds.values()))), codes)
    first = int(np.argmax(unreadable & keep))
    blamed = date if date is not None and is_time_of_day(cells[time].text(first)) else time
    remedy = "Write times like 2019-08-05 07:30, or name the right column with --time-column"
    keep = cells.drop_unreadable(keep, unreadable, blamed, "date and time", remedy)
    return stamps, codes.astype(np.int32, copy=False), keep
