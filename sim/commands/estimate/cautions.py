"""What a user should know before trusting an estimate."""

from collections.abc import Iterator

import numpy as np

from scenarios.files.text import shell_command
from scenarios.silence import STANDING_KMH
from scenarios.speeds import QUEUE_KMH, WARNING_KMH, free_flow_speed
from scenarios.wording import counted
from sim.analysis.wording import clock
from sim.commands.estimate.outcome import Estimates, Support
from sim.estimation.estimator import Background
from sim.units import HOUR_S, MINUTE_S
from sim.world.days import World

_FEW_DAYS = 3
_ALONE_S = 4 * HOUR_S
"""A sensor that reads a queue for this long in a day, while no other is slow, may be faulty."""
_UNLIKE, _ENOUGH_S = 0.2, 3 * HOUR_S
"""A sensor is unlike history if its free-flow speed is off by this share, over this long or more."""


def cautions(found: Estimates, world: World, background: Background, in_hours: np.ndarray) -> Iterator[str]:
    """`in_hours` is by [time]: whether the road's history covers that time of day."""
    if blind := int(found.mobility.queue_km.isna().sum()):
        yield f"No sensor has a reading in {counted(blind, 'interval')}, so queues and delays are unknown there."
    if stopped := int((found.support == Support.STOPPED).any(axis=1).sum()):
        yield (
            f"In {counted(stopped, 'interval')} a sensor was silent in standing traffic. That is taken as "
            f"{found.speed(STANDING_KMH)}, so the delay there is rough."
        )
    yield from _slow_alone(found)
    if not in_hours.all():
        yield (
            f"History covers {clock(world.corridor.start_s)} to {clock(world.corridor.end_s)}. Outside those hours, "
            f"in {counted(int((~in_hours).sum()), 'interval')}, speeds lie on a straight line."
        )
    if silent := [node for node in world.corridor.permanent if node not in found.sensors]:
        yield f"There is no reading from {found.units.places(silent)}, where a permanent detector stands."
    if (history := background.history) is None:
        return
    if world.scenario.history.source == "probe":
        yield "History is probe data, and the band is fitted to it, so it may hold far fewer than nine speeds in ten."
    if world.field is None:
        yield (
            "This road's history is simulated, so the speeds are only as good as that model of it. "
            "A queue that only the model suggests is not reported, and those speeds are marked unknown."
        )
        if (twin := world.scenario.twin) and not twin.band_margin_kmh:
            yield "This twin does not hold its errors on real days, so its band is assumed; calibrate it again."
    elif len(seen := np.intersect1d(found.dates, np.array(history.dates, "datetime64[D]"))):
        assert world.scenario.measured is not None
        skipped = sorted({*world.scenario.measured.skip_dates, *seen.tolist()})
        fix = (
            f"measured.test_from={seen[0]}"
            if seen[0] > np.datetime64(history.dates[0])
            else f"measured.skip_dates=[{','.join(map(str, skipped))}]"
        )
        remedy = (
            f"leave them out with {shell_command('--set', fix)}"
            if len(seen) < len(history)
            else "to test it, give readings of other days"
        )
        yield (
            f"History already holds {len(seen):,} of the readings' {counted(len(found.dates), 'day')}, from {seen[0]}. "
            f"The estimate has seen the answer there, and looks better than it is; {remedy}."
        )
    if len(history) < _FEW_DAYS:
        yield f"With {counted(len(history), 'day')} of history, the band may hold fewer than nine speeds in ten."
    if (record_s := background.interval_s or 0) > found.interval_s:
        yield (
            f"History has means over {record_s / MINUTE_S:.3g} min, so the band is too narrow for the "
            "readings' shorter intervals."
        )
    if unlike := [n for n in found.sensors if _unlike(found, in_hours, history.speed_kmh[..., n], n)]:
        yield (
            f"At {found.units.places(unlike)}, the free-flow speed is over {_UNLIKE:.0%} faster or slower than in "
            "history. Check the unit of speed and the sensor, or whether the road has changed."
        )


def _slow_alone(found: Estimates) -> Iterator[str]:
    """A real queue spreads to the next sensor or clears. One that does neither for hours may be a failing radar."""
    slow = found.readings_kmh < QUEUE_KMH
    alone = slow & (np.count_nonzero(found.readings_kmh < WARNING_KMH, axis=1) == 1)[:, None]
    alone &= (np.isfinite(found.readings_kmh).sum(axis=1) > 2)[:, None]
    day = np.searchsorted(found.dates, found.timestamps.astype("datetime64[D]"))
    for node in np.flatnonzero(alone.any(axis=0)).tolist():
        if len(days := np.flatnonzero(np.bincount(day, alone[:, node]) * found.interval_s >= _ALONE_S)):
            yield (
                f"At {found.units.places([node])}, one sensor alone read slow for over {_ALONE_S / HOUR_S:g} hours "
                f"on {counted(len(days), 'day')}, from {found.dates[days[0]]}. That counts as a queue. "
                "If the sensor is faulty, leave it out with --exclude-station."
            )


def _unlike(found: Estimates, in_hours: np.ndarray, past_kmh: np.ndarray, node: int) -> bool:
    now_kmh, past_kmh = (kmh[np.isfinite(kmh)] for kmh in (found.readings_kmh[in_hours, node], past_kmh))
    if len(now_kmh) * found.interval_s < _ENOUGH_S or not len(past_kmh):
        return False
    return bool(abs(free_flow_speed(now_kmh) / free_flow_speed(past_kmh) - 1) > _UNLIKE)
