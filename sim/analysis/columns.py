"""How each figure is shown: one name, unit and precision on the terminal, in the report and in a notebook."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from sim.analysis.roles import FIELD_SCORE, PAPER_SCORE, QUEUE_SCORE
from sim.analysis.samples import TAIL_SHARES, WORST_FIFTH
from sim.analysis.wording import Units
from sim.results.tables import SPEED_BANDS
from sim.units import KM_PER_MILE

PREFIXES = {PAPER_SCORE: "", FIELD_SCORE: "field_", QUEUE_SCORE: "queue_"}
"""What the name of a figure in each score starts with."""
GAIN_OF = {score: f"adjusted_{prefix}gain_pct" for score, prefix in PREFIXES.items()}
"""The figure that holds the gain in each score, with the interval that verdicts use."""

LEADING = {
    PAPER_SCORE: (PAPER_SCORE, GAIN_OF[PAPER_SCORE], "local_mae_kmh", *TAIL_SHARES, "moves"),
    FIELD_SCORE: (FIELD_SCORE, GAIN_OF[FIELD_SCORE], "mae_0_30_kmh", *TAIL_SHARES, "moves"),
    QUEUE_SCORE: (QUEUE_SCORE, GAIN_OF[QUEUE_SCORE], WORST_FIFTH, *TAIL_SHARES, "moves"),
}
"""The figures of a short table, by the score that the study is judged on."""

MOST_ERROR_KMH, MOST_BIAS_KMH = 10 * KM_PER_MILE, 5 * KM_PER_MILE
"""In each band of true speed: the limits of the I-95 Corridor Coalition's contract for probe data."""


class FigureFormat(NamedTuple):
    heading: str
    unit: str
    decimals: int
    factor: float = 1.0
    """From the stored unit to the one shown."""
    interval: bool = False

    def number(self, value: float) -> str:
        return "-" if math.isnan(value) else f"{value * self.factor:z,.{self.decimals}f}"

    def amount(self, value: float) -> str:
        return f"{self.number(value)}%" if self.unit == "%" else f"{self.number(value)} {self.unit}"

    def bounds(self, low: float, high: float) -> str:
        """Empty where no interval is shown."""
        shown = self.interval and math.isfinite(low) and math.isfinite(high) and high > low
        return f"{self.number(low)} to {self.number(high)}" if shown else ""

    def text(self, mean: float, low: float, high: float) -> str:
        bounds = self.bounds(low, high)
        return f"{self.number(mean)} ({bounds})" if bounds else self.number(mean)

    @property
    def title(self) -> str:
        return f"{self.heading} ({self.unit})"


def columns(units: Units, days: int | None = 1) -> dict[str, FigureFormat]:
    """`days`, of a run, is None where runs differ in length, and totals are then for a whole run."""
    speed, length = (units.road["speed_unit"], 2, units.per_kmh), units.road["post_unit"]
    each, daily = ("a day", 1 / days) if days else ("a run", 1.0)
    shown = {
        "speed_mae_kmh": FigureFormat("Speed error", *speed, interval=True),
        "field_mae_kmh": FigureFormat("Field error", *speed, interval=True),
        "local_mae_kmh": FigureFormat("Local error", *speed),
        "congested_mae_kmh": FigureFormat("Error in queues", *speed),
        "queue_error_km": FigureFormat("Queue error", length, 2, units.per_km, interval=True),
        WORST_FIFTH: FigureFormat("Worst fifth", length, 2, units.per_km, interval=True),
        "missed_queue_pct": FigureFormat("Missed tails", "%", 0, interval=True),
        "false_queue_pct": FigureFormat("False tails", "%", 0, interval=True),
        "cvar_kmh": FigureFormat("CVaR", *speed, interval=True),
        "cvar_gain_pct": FigureFormat("Gain in CVaR", "%", 1, interval=True),
        "price_pct": FigureFormat("Rise in mean error", "%", 1, interval=True),
        "travel_time_mae_s": FigureFormat("Travel time error", "s", 0),
        "detected_pct": FigureFormat("Queues seen", "%", 0),
        "promise_kept_pct": FigureFormat("Promise kept", "% of days", 0),
        "band_coverage_pct": FigureFormat("Truth within the band", "%", 0),
        "queue_band_coverage_pct": FigureFormat("The same in queues", "%", 0),
        "bottleneck_benefit": FigureFormat("Bottleneck benefit", each, 0, daily),
        "move_reduction_kmh": FigureFormat("Saved by moves", *speed),
        "moves": FigureFormat("Moves", each, 1, daily),
        "distance_km": FigureFormat("Driven", f"{length} {each}", 1, daily * units.per_km),
        "blind_min": FigureFormat("Blind", f"min {each}", 0, daily),
        "lowest_charge_wh": FigureFormat("Lowest charge", "Wh", 0),
    }
    for gain in ("gain_pct", "field_gain_pct", "queue_gain_pct", *GAIN_OF.values()):
        shown[gain] = FigureFormat("Gain", "%", 1, interval=True)
    for band in SPEED_BANDS:
        shown[f"mae_{band}_kmh"] = FigureFormat(f"Error {band_name(band, units)}", speed[0], 1, units.per_kmh)
        shown[f"bias_{band}_kmh"] = FigureFormat(f"Bias {band_name(band, units)}", speed[0], 1, units.per_kmh)
    return shown


def run_days(info: Mapping[str, Any]) -> int | None:
    """From a study's manifest, for `columns`."""
    return None if "days" in info["cases"][0] else info["days"]


def column_of(figure: str, units: Units) -> FigureFormat:
    return columns(units)[figure]


def score_name(score: str, units: Units) -> str:
    """As in a sentence, such as "field error"."""
    if score == WORST_FIFTH:
        return "queue error in the worst fifth of jobs"
    if score == "mae_0_30_kmh":
        return f"error in traffic {band_name(SPEED_BANDS[0], units)}"
    heading = column_of(score, units).heading
    return heading[0].lower() + heading[1:]


def band_name(band: str, units: Units) -> str:
    """Such as "under 30 mph" or "at 48 to 72 km/h"."""
    first, last = (
        f"{int(mph) * KM_PER_MILE * units.per_kmh:.0f}" if mph.isdigit() else mph for mph in band.split("_")
    )
    span = {"0": f"under {last}", "over": f"over {last}"}.get(first, f"at {first} to {last}")
    return f"{span} {units.road['speed_unit']}"
