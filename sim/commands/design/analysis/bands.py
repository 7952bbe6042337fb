"""The agencies' test of reported speeds: the I-95 Corridor Coalition's limits in each band (Tarnoff, 2009)."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from sim.analysis.columns import MOST_BIAS_KMH, MOST_ERROR_KMH
from sim.results.tables import SPEED_BANDS

ENOUGH_READINGS = 30
"""A band is not judged on fewer. An assumption."""


class SpeedBand(NamedTuple):
    """The errors in one band of true speed: everywhere, and where the test is judged."""

    name: str
    share_pct: float
    mae_kmh: float
    bias_kmh: float
    judged_readings: int = 0
    """True speeds at places with no sensor, in flows over 500 veh/h."""
    judged_mae_kmh: float = math.nan
    judged_bias_kmh: float = math.nan

    @property
    def passes(self) -> bool | None:
        """None if it cannot be told."""
        if self.judged_readings < ENOUGH_READINGS:
            return None
        return self.judged_mae_kmh <= MOST_ERROR_KMH and abs(self.judged_bias_kmh) <= MOST_BIAS_KMH


def speed_bands(runs: pd.DataFrame, knows_flow: bool) -> tuple[SpeedBand, ...]:
    """The bands that had traffic, from one contender's rows of `replications` with the column `weight`."""
    weight = runs.weight.to_numpy()

    def means(prefix: str, band: str, weights: np.ndarray) -> list[float]:
        columns = (runs[f"{prefix}{figure}_{band}_kmh"].to_numpy() for figure in ("mae", "bias"))
        return [float(np.average(column, weights=weights)) for column in columns]

    bands = []
    for name in SPEED_BANDS:
        if not (share := runs[f"share_{name}_pct"].to_numpy() * weight).any():
            continue
        mae_kmh, bias_kmh = means("", name, share)
        band = SpeedBand(name, float(share.sum() / weight.sum()), mae_kmh, bias_kmh)
        if knows_flow and f"judged_{name}" in runs and (counts := runs[f"judged_{name}"].to_numpy()).any():
            mae_kmh, bias_kmh = means("judged_", name, counts * weight)
            band = band._replace(
                judged_readings=int(counts.sum()), judged_mae_kmh=mae_kmh, judged_bias_kmh=bias_kmh
            )
        bands.append(band)
    return tuple(bands)
