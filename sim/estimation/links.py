"""What each possible link would add to a day's score: the paper's E, and its b.

Error tables are padded with one place before the first node and one after the last, so node n has index n + 1.
A link to a pad is the open end beyond the last working sensor, where its one reading stands. Every set of
working sensors is then a path from pad to pad, and the errors along it add up to `speed_mae_kmh`.
"""

import numpy as np
from numba import njit, uint64
from numpy.typing import ArrayLike

from scenarios.speeds import free_flow_speed
from scenarios.tables.sensing import Sensing
from sim.units import KMH
from sim.world.corridor import Corridor
from sim.world.days import Day, World
from sim.world.history import History
from sim.world.readings import interpreted, read, reports
from sim.world.seeds import Seeds
from sim.world.traffic.passages import Traffic
from sim.world.triangles import packed

_SAMPLE = 12_000
"""About this many of a day's vehicles stand for all. More would only slow the work."""


def padded(nodes: ArrayLike) -> np.ndarray:
    """The indices of these nodes in a table."""
    return np.asarray(nodes) + 1


def unpadded(indices: np.ndarray) -> list[int]:
    return (indices - 1).tolist()


def survey(world: World, day: Day, by_vehicle: bool = True) -> History:
    """One day as history. Unless `by_vehicle`, it lacks the paper's link errors."""
    sensing, traffic = world.scenario.sensing, day.traffic
    sent = reports(traffic, read(traffic, sensing, day.seeds), sensing, world.corridor, day.seeds)
    speed_kmh, _ = interpreted(sent, world.corridor)
    errors = np.empty((0, 0), np.float32)
    if by_vehicle:
        errors = packed(link_errors(traffic, sensing, world.corridor, day.seeds.branch("survey")))
    return History(
        (day.date,), errors[None], speed_kmh[None], np.nan_to_num(sent.flow_veh_h)[None], day.filled[None]
    )


def link_errors(traffic: Traffic, sensing: Sensing, corridor: Corridor, seeds: Seeds) -> np.ndarray:
    """E in km/h by [period, from, to], padded. It counts the noise of readings, but not missed ones.

    A vehicle counts in the period in which it is halfway through the link, or one that it overtakes is.
    """
    errors = np.zeros((corridor.periods, corridor.nodes + 2, corridor.nodes + 2), np.float32)
    vehicles = traffic.through[:: max(round(len(traffic.through) / _SAMPLE), 1)]
    if len(vehicles):
        vehicles = vehicles[np.argsort(traffic.time_s[vehicles, corridor.nodes // 2], kind="stable")]
        time_s, speed_m_s = (
            whole.T.take(vehicles, axis=1).T for whole in (traffic.time_s, traffic.speed_m_s)
        )
        sample = Traffic(traffic.positions_m, time_s, speed_m_s, traffic.zone_m)
        none_missed = {"detection": 1.0, "slow_detection": 1.0, "silent_below_kmh": 0.0}
        reading = read(sample, sensing.model_copy(update=none_missed), seeds)

        def by_node(values: np.ndarray) -> np.ndarray:
            return values.T.astype(np.float32, copy=False)[np.r_[0, : corridor.nodes, -1]]

        _add_errors(
            by_node((sample.time_s - corridor.start_s) / corridor.period_s),
            by_node(sample.time_s - sample.time_s[:, :1]),
            by_node(reading),
            corridor.padded_m,
            float(free_flow_speed(sample.speed_m_s[::10])),
            errors,
        )
        errors /= len(vehicles) * corridor.positions_m[-1] * KMH
    return errors


def benefits(speed_kmh: np.ndarray, positions_m: np.ndarray) -> np.ndarray:
    """Equation (20) for single periods: the rise in speed per km, by [..., from, to], from speeds by [..., node]."""
    rise = speed_kmh[..., None, :] - speed_kmh[..., :, None]
    gap_km = (positions_m - positions_m[:, None]) / 1000
    return np.fmax(rise, 0) / np.where(gap_km > 0, gap_km, np.inf)


@njit(cache=True, error_model="numpy", nogil=True, fastmath={"reassoc"})
def _add_errors(
    period: np.ndarray,
    since_s: np.ndarray,
    reading: np.ndarray,
    at_m: np.ndarray,
    free: float,
    errors: np.ndarray,
) -> None:
    """Arrays are by [node, vehicle], with vehicles in order of time, so that a period's are summed at one go."""
    end, vehicles, half = len(at_m) - 1, period.shape[1], np.float32(0.5)
    for i in range(end):
        for j in range(i + 1, end + 1):
            length_m, first = np.float32(at_m[j] - at_m[i]), 0
            a, b = j if i == 0 else i, i if j == end else j  # one reading stands for an open end
            blind = i == 0 and j == end
            for now in range(len(errors) if length_m > 0 else 0):
                low, after = vehicles if now == len(errors) - 1 else first, vehicles
                while low < after:
                    middle = (low + after) // 2
                    if period[i, middle] + period[j, middle] < 2 * (now + 1):
                        low = middle + 1
                    else:
                        after = middle
                total = np.float32(0)
                for number in range(after - first):
                    vehicle = uint64(
                        first + number
                    )  # unsigned, or numba's test for a negative index stops SIMD
                    reported = (
                        np.float32(free) if blind else half * (reading[a, vehicle] + reading[b, vehicle])
                    )
                    total += abs(reported - length_m / (since_s[j, vehicle] - since_s[i, vehicle]))
                errors[now, i, j], first = length_m * total, after
