"""Follow sensors that come, go and move: which one made each report, and which node it stands for."""

import numpy as np

NOBODY = -1
_MOST_CLASHES = 0.01
"""If one name is at two posts at once more often than this, the names are not those of sensors."""
_TOWING = 12
"""A sensor that has missed only one report has more likely lost it than been towed, which takes longer. In the choice
of which sensor has moved, it counts as silent for this many intervals."""
_OTHER_NODE = 0.75
"""A sensor whose nearest node is taken stands for the one on its other side, if within this share of their gap."""


def sensors_of(reported: np.ndarray, named: np.ndarray | None, names: int) -> np.ndarray:
    """[time, sensor]: the station from which each sensor reported, or `NOBODY`.

    Parameters
    ----------
    reported
        [time, station]: whether there is a report.
    named
        [time, station]: the number of the name that it bears, or `NOBODY`. None if the files name no sensors.
    names
        How many names there are. They are the first sensors, and those that have no name follow.
    """
    station_of = np.full((len(reported), names), NOBODY)
    if named is not None:
        time, station = np.nonzero(named != NOBODY)
        station_of[time, named[time, station]] = station
        if np.count_nonzero(station_of != NOBODY) < (1 - _MOST_CLASHES) * len(time):
            station_of[:] = NOBODY
        else:
            reported = reported & (named == NOBODY)
    return np.hstack([station_of, _by_continuity(reported)])


def _by_continuity(reported: np.ndarray) -> np.ndarray:
    """Reports from a new place are those of the sensor that fell silent last, or of a new one if none is silent.

    It uses nothing later than each report. Two sensors may be taken for each other, but not for being elsewhere.
    """
    times = np.arange(len(reported))[:, None]
    last_heard = np.maximum.accumulate(np.where(reported, times, -1))
    resumes = reported.copy()
    resumes[1:] &= ~reported[:-1]
    places: list[int] = []
    arrivals = []
    for time, station in np.argwhere(resumes).tolist():
        if station not in places:
            silent = [sensor for sensor, place in enumerate(places) if not reported[time, place]]
            ages = {sensor: time - last_heard[time, places[sensor]] for sensor in silent}
            sensor = min(
                silent, key=lambda each: ages[each] if ages[each] > 1 else _TOWING, default=len(places)
            )
            places[sensor : sensor + 1] = [station]
            arrivals.append((time, sensor, station))
    station_of = np.full((len(reported), len(places)), NOBODY)
    for time, sensor, station in arrivals:
        station_of[time, sensor] = station
    station_of = carried(station_of, station_of != NOBODY)
    return np.where((station_of != NOBODY) & reported[times, station_of], station_of, NOBODY)


def nodes_of(posts: np.ndarray, node_posts: np.ndarray) -> np.ndarray:
    """[time, sensor]: the node that each sensor stands for, or `NOBODY` where its post is NaN. Two may share one."""
    changed = ~np.isclose(posts[1:], posts[:-1], rtol=0, equal_nan=True).all(axis=1)
    starts, order = np.flatnonzero(np.append(True, changed)), np.argsort(node_posts)
    # In nodes from the first, so that the fraction is the share of a gap.
    places = np.interp(posts[starts], node_posts[order], order)
    nodes = np.nan_to_num(np.rint(places), nan=NOBODY).astype(int)
    for layout, own in zip(nodes, places - nodes, strict=True):
        taken = set()
        for sensor in np.argsort(np.abs(own)):
            other = layout[sensor] + (1 if own[sensor] > 0 else -1)
            if layout[sensor] in taken and 1 - abs(own[sensor]) <= _OTHER_NODE and other not in layout:
                layout[sensor] = other
            taken.add(layout[sensor])
    return nodes[np.append(0, changed.cumsum())]


def carried(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """By [time, column]: each known value, repeated until the next. Before the first, the first row's stands."""
    latest = np.maximum.accumulate(np.where(known, np.arange(len(values))[:, None], 0))
    return np.take_along_axis(values, latest, axis=0)
