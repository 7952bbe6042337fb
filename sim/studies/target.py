"""A target error, as a user writes it."""

import math
import re

from scenarios.errors import InputError
from sim.units import KM_PER_MILE

_WRITTEN = re.compile(r"(?P<number>.*?)\s*(?P<unit>mph|mi/h|km/h|kmh|kph|)", re.IGNORECASE | re.DOTALL)


def parse_target_kmh(target: str | float) -> float:
    """From `8`, `8km/h` or `5mph`. A bare number is in km/h on every road."""
    written = _WRITTEN.fullmatch(str(target).strip())
    assert written is not None  # both parts may be empty
    try:
        number = float(written["number"])
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise InputError(
            f"the target error must be a number above 0, such as 8 (km/h), 8km/h or 5mph, not {target!r:.60}"
        )
    return number * KM_PER_MILE if written["unit"].lower() in ("mph", "mi/h") else number
