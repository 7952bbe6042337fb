"""Tell a midnight that closes its date from one that opens it, by the order of the rows."""

import numpy as np

_LATE_S = 23 * 3600
_FEWEST_TIMES = 4


def closes_its_date(date: np.ndarray, clock_s: np.ndarray, rows: np.ndarray) -> bool | None:
    """Whether each midnight follows its date's evening, as in 11:30 PM, 12:00 AM. None if the order does not tell.

    `date` and `clock_s` describe the distinct stamps, and `rows` holds each row's index among those.
    """
    first, last = np.zeros((2, len(date)), np.int32)
    number = np.arange(len(rows), dtype=np.int32)
    first[rows[::-1]], last[rows] = number[::-1], number
    order = np.lexsort((clock_s, date))
    order = order[~np.isnan(clock_s[order])]
    verdicts = set()
    for stamps in np.split(order, 1 + np.flatnonzero(np.diff(date[order]))):
        if len(stamps) < _FEWEST_TIMES or clock_s[stamps[0]] > 0:
            continue
        midnight, early, late = stamps[0], stamps[1], stamps[-1]
        forward = np.sign(np.diff(first[stamps[1:]])).mean()
        in_time_order = abs(forward) > 0.8 and forward * (first[late] - first[early]) > 0  # or its reverse
        if in_time_order:
            # In a file sorted by station, one station's midnight follows another's evening. So both ends must agree.
            if all(forward * (at[midnight] - at[late]) > 0 for at in (first, last)):
                verdicts.add(bool(clock_s[late] >= _LATE_S))
            elif any(forward * (at[early] - at[midnight]) > 0 for at in (first, last)):
                verdicts.add(False)
    return verdicts.pop() if len(verdicts) == 1 else None
