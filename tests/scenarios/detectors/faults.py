"""A sound table, and the means to put faults in it."""

from tests.scenarios.detectors.roads import MPH, table

ROWS = table(slots=72)
SPEEDS = ROWS.speed_mph.to_numpy().reshape(2, 72, 6) * MPH


def at(post=None, start="00:00", end="23:59", day=None):
    clock = ROWS.timestamp.dt.strftime("%H:%M").between(start, end)
    return clock & (post is None or ROWS.milepost == post) & (day is None or ROWS.timestamp.dt.day == day)


def changed(where, **values):
    return ROWS.assign(**{name: ROWS[name].mask(where, value) for name, value in values.items()})
