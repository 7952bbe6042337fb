"""How close a twin comes, in counts, travel times, speeds and queues.

The criteria for counts and travel times are those of FHWA's Traffic Analysis Toolbox, Volume III (2004). Its 2019
update replaced them with criteria that need far more days of data. Those for speeds and queues are this project's.
"""

import datetime as dt
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scenarios.speeds import CONGESTED_SHARE, free_flow_speed
from sim.commands.calibrate.bottlenecks import QUEUE_FACTOR, BottleneckPair
from sim.commands.calibrate.observed import Observed, mean, merged
from sim.units import HOUR_S

GEH, TRAVEL_TIME_SHARE, PASS_PCT = 5.0, 0.15, 85.0
SPEED_KMH = 7.0
OVER_HISTORY = 1.5
"""On days held out, a twin may have this multiple of the error of history's own mean, if that is more,
up to twice SPEED_KMH."""
DAYTIME_S = (6 * HOUR_S, 20 * HOUR_S)
_LEAST_QUEUE_KM_H = 2.0
"""Less congestion than this in a day, such as a kilometre for two hours, is too little to compare as a ratio."""


class Figures(NamedTuple):
    geh_pct: float
    """Station-hours with GEH under 5, of those with trusted counts; NaN if there are none."""
    travel_time_pct: float
    """Daytime hours whose travel time is within 15%."""
    speed_mae_kmh: float
    """Over stations and daytime hours."""
    queue_pct: float
    """Congested kilometre-hours a day, as a share of the real ones; NaN if both are too few to compare."""


@dataclass(frozen=True)
class Check:
    kind: str
    dates: tuple[dt.date, ...]
    twin: Figures
    history: Figures | None
    """What the mean of the fitted days achieves on these, if they were held out."""
    free_flow: Figures
    """What a road that never queues achieves."""
    bottlenecks: tuple[BottleneckPair, ...] | None = None
    """None unless queues are judged, as they are on the fitted days of the main kind."""

    @property
    def held_out(self) -> bool:
        return self.history is not None

    @property
    def allowed_kmh(self) -> float:
        history_kmh = self.history.speed_mae_kmh if self.history else 0
        return min(max(SPEED_KMH, OVER_HISTORY * history_kmh), 2 * SPEED_KMH)

    @property
    def failed(self) -> list[str]:
        """Names of figures. Other days have other traffic, so on days held out only speed is judged."""
        shares = () if self.held_out else ("geh_pct", "travel_time_pct")
        failed = [name for name in shares if getattr(self.twin, name) < PASS_PCT]
        if self.twin.speed_mae_kmh > self.allowed_kmh:
            failed.append("speed_mae_kmh")
        if self.bottlenecks is not None:
            if self.twin.queue_pct < 100 / QUEUE_FACTOR or self.twin.queue_pct > 100 * QUEUE_FACTOR:
                failed.append("queue_pct")
            if not all(pair.matches for pair in self.bottlenecks):
                failed.append("bottlenecks")
        return failed


def check(
    simulated: Observed,
    measured: Observed,
    fitted: Observed | None,
    edges_m: np.ndarray,
    free_kmh: np.ndarray,
) -> list[Check]:
    """One for each kind of day that both have. Give `fitted` if `measured` was held out from it."""
    twins, checks = simulated.by_kind(), []
    for kind, own in measured.by_kind().items():
        if kind in twins:
            free = replace(own, speed_kmh=np.broadcast_to(free_kmh, own.speed_kmh.shape))
            history = None if fitted is None else figures(fitted.by_kind()[kind], own, edges_m)
            never_queued = figures(free, own, edges_m)._replace(geh_pct=math.nan)
            checks.append(Check(kind, own.dates, figures(twins[kind], own, edges_m), history, never_queued))
    return checks


def figures(model: Observed, real: Observed, edges_m: np.ndarray) -> Figures:
    """Compare the mean of some days with the mean of others, hour by hour. Queues are summed over single days."""
    ours, theirs = model.coarser(HOUR_S), real.coarser(HOUR_S)
    daytime = (theirs.middles_s > DAYTIME_S[0]) & (theirs.middles_s < DAYTIME_S[1])
    daytime |= not daytime.any()
    flow, count = mean(ours.flow_veh_h), mean(theirs.flow_veh_h)
    geh = np.sqrt(2 * (flow - count) ** 2 / np.maximum(flow + count, 1))
    size = real.slots_in(HOUR_S)
    taken_s, true_s = (merged(travel_times_s(days, edges_m), size).mean(axis=0) for days in (model, real))
    congested_kmh = CONGESTED_SHARE * free_flow_speed(real.speed_kmh)
    own_km_h, real_km_h = (_congestion_km_h(days, congested_kmh, edges_m) for days in (model, real))
    notable = max(own_km_h, real_km_h) >= _LEAST_QUEUE_KM_H
    return Figures(
        100 * float(mean(np.where(np.isnan(geh), np.nan, geh < GEH), axis=None)),
        100 * float((np.abs(taken_s / true_s - 1) <= TRAVEL_TIME_SHARE)[daytime].mean()),
        float(np.abs(mean(ours.speed_kmh) - mean(theirs.speed_kmh))[daytime].mean()),
        100 * own_km_h / max(real_km_h, _LEAST_QUEUE_KM_H) if notable else math.nan,
    )


def _congestion_km_h(days: Observed, congested_kmh: np.ndarray, edges_m: np.ndarray) -> float:
    """Congested kilometre-hours a day."""
    congested_km = float(((days.speed_kmh < congested_kmh) @ np.diff(edges_m)).sum()) / 1000
    return congested_km * days.slot_s / HOUR_S / len(days)


def travel_times_s(days: Observed, edges_m: np.ndarray) -> np.ndarray:
    """[day, slot]: the whole road at that slot's speeds, each station's holding over its section."""
    return (np.diff(edges_m) * 3.6 / np.maximum(days.speed_kmh, 1)).sum(axis=2)
