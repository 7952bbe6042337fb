"""What the readings say that a fleet did and saw, on the road's own nodes and slots."""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from scenarios.detectors.matching import FleetReadings
from scenarios.detectors.tracking import carried
from scenarios.errors import InputError
from scenarios.silence import Status
from sim.units import DAY_S, HOUR_S, KMH
from sim.world.corridor import Corridor

_DEAD_S = 1800.0
"""A sensor is taken for dead once it has sent nothing for this long while others have. Less may be lost reports."""
_MOST_SENSORS = 99
"""A higher number is a serial number."""


@dataclass(frozen=True, eq=False)
class SensorTracks:
    """The movable sensors through time. Arrays are by [time, sensor], as each interval ends."""

    names: tuple[str, ...]
    end_s: np.ndarray
    """[time], since 1970 on the road's clock."""
    post: np.ndarray
    node: np.ndarray
    """No two are the same, and all are free for a sensor."""
    heard: np.ndarray
    """Whether it sent a speed or a count."""
    dead: np.ndarray
    charge_wh: np.ndarray
    """NaN where the readings give none."""

    @classmethod
    def of(cls, readings: FleetReadings, corridor: Corridor, battery_wh: float) -> "SensorTracks":
        """Leaves out the permanent detectors, and any dead sensor whose place another has taken."""
        heard = (readings.status != Status.UNKNOWN) | np.isfinite(readings.flow_veh_s)
        post = carried(readings.post[::-1], np.isfinite(readings.post[::-1]))[::-1]
        moved = np.diff(post, axis=0, prepend=post[:1]) != 0
        watch_s = np.broadcast_to(heard.any(axis=1).cumsum()[:, None] * readings.interval_s, post.shape)
        dead = watch_s - carried(watch_s, heard | moved) >= max(_DEAD_S, 2 * readings.interval_s)

        nearest = np.abs(post[[0, -1], :, None] - corridor.own_posts).argmin(axis=2)
        permanent = np.isin(nearest[1], corridor.permanent) & (nearest[0] == nearest[1])
        replaced = dead[-1] & np.isin(nearest[1], nearest[1, ~dead[-1]])
        own = np.flatnonzero(~permanent & ~replaced)
        if not len(own):
            raise InputError(
                "the readings are all from permanent detectors; add those of the movable sensors"
            )
        charge_wh = np.fmax(readings.battery_wh, battery_wh * readings.battery_share).clip(0, battery_wh)
        return cls(
            names=tuple(readings.names[sensor] for sensor in own),
            end_s=readings.timestamps.astype(np.int64) + readings.interval_s,
            post=post[:, own],
            node=_own_nodes(post[:, own], dead[:, own], corridor),
            heard=heard[:, own],
            dead=dead[:, own],
            charge_wh=charge_wh[:, own],
        )

    @property
    def numbers(self) -> np.ndarray:
        """[sensor]: its number in the files or, if they have none, its place from 1 along the road as it is now."""
        given = [int(name) if name.isdecimal() else 0 for name in self.names]
        if min(given) > 0 and len(set(given)) == len(given) and max(given) <= _MOST_SENSORS:
            return np.array(given)
        return self.node[-1].argsort().argsort() + 1

    def rows(self, start_s: float, end_s: float) -> slice:
        """The intervals that end after one time, and no later than another."""
        return slice(*np.searchsorted(self.end_s, [start_s + 1e-3, end_s + 1e-3]))


def _own_nodes(post: np.ndarray, dead: np.ndarray, corridor: Corridor) -> np.ndarray:
    """The nearest free nodes that keep the sensors apart. One that is dead gives way to one that is not."""
    free = np.flatnonzero(corridor.free)
    if post.shape[1] > len(free):
        raise InputError(
            f"the readings come from {post.shape[1]} sensors, but the road has only {len(free)} nodes free for "
            "one; raise road.nodes, or leave out sensors with --exclude-station"
        )
    changed = ((post[1:] != post[:-1]) | (dead[1:] != dead[:-1])).any(axis=1)
    layouts = []
    for time in np.flatnonzero(np.append(True, changed)):
        cost = (post[time, :, None] - corridor.own_posts[free]) ** 2 * np.where(dead[time], 1e-3, 1)[:, None]
        layouts.append(free[linear_sum_assignment(cost)[1]])
    return np.array(layouts)[np.append(0, changed.cumsum())]


@dataclass(frozen=True, eq=False)
class Slots:
    """All readings as means by [day, slot, node], with NaN where there are none."""

    dates: list[dt.date]
    speed_kmh: np.ndarray
    flow_veh_h: np.ndarray
    status: np.ndarray
    sunlight_w_m2: np.ndarray
    """[day, slot]"""

    @classmethod
    def of(cls, readings: FleetReadings, corridor: Corridor) -> "Slots":
        """An interval that is longer than a slot counts in each slot that it covers."""
        pieces = math.ceil(readings.interval_s / corridor.slot_s - 1e-9)
        middles_s = (np.arange(pieces) + 0.5) * readings.interval_s / pieces
        day, time_s = np.divmod((readings.timestamps.astype(np.int64)[:, None] + middles_s).ravel(), DAY_S)
        inside = np.flatnonzero((corridor.start_s <= time_s) & (time_s < corridor.end_s))
        days, number = np.unique(day[inside], return_inverse=True)
        slot = number * corridor.slots + ((time_s[inside] - corridor.start_s) // corridor.slot_s).astype(int)
        slots, firsts = np.unique(slot, return_index=True)

        def means(values: np.ndarray) -> np.ndarray:
            values = values[inside // pieces]
            whole = np.full((len(days) * corridor.slots, values.shape[1]), np.nan)
            if len(slots) == len(slot):
                whole[slots] = values
            else:
                count = np.add.reduceat(np.isfinite(values), firsts, dtype=float)
                whole[slots] = np.add.reduceat(np.nan_to_num(values), firsts) / np.where(count, count, np.nan)
            return whole.reshape(len(days), corridor.slots, values.shape[1])

        at_nodes = readings.at_nodes()
        speed_kmh = means(at_nodes.speed_m_s) / KMH
        stopped, empty = (means(at_nodes.status == each) > 0.5 for each in (Status.STOPPED, Status.EMPTY))
        status = np.select(
            [stopped, np.isfinite(speed_kmh), empty], [Status.STOPPED, Status.READ, Status.EMPTY]
        )
        return cls(
            dates=days.astype(int).astype("datetime64[D]").tolist(),
            speed_kmh=speed_kmh,
            flow_veh_h=means(at_nodes.flow_veh_s) * HOUR_S,
            status=status.astype(np.int8),
            sunlight_w_m2=means(np.fmax.reduce(readings.sunlight_w_m2, axis=1, keepdims=True))[..., 0],
        )
