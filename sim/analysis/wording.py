"""Figures as words, in the units of the user's own data."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from scenarios.wording import listed, post_text
from sim.analysis.statistics import Estimate
from sim.units import KM_PER_MILE

_TOO_WIDE_PCT = 200
"""The bounds of a wider interval, as two days can give, would tell a reader nothing."""


@dataclass(frozen=True)
class Units:
    """Built from the `road` entry of a study's manifest."""

    road: Mapping[str, Any]

    @property
    def per_kmh(self) -> float:
        """Multiply km/h by this for `speed_unit`."""
        return 1 / KM_PER_MILE if self.road["speed_unit"] == "mph" else 1.0

    @property
    def per_km(self) -> float:
        """Multiply km by this for `post_unit`."""
        return 1 / KM_PER_MILE if self.road["post_unit"] == "mi" else 1.0

    @property
    def post_word(self) -> str:
        """What a post is called in a sentence, and in the name of a column."""
        return "milepost" if self.road["post_unit"] == "mi" else "km"

    def speed(self, kmh: float, decimals: int = 2) -> str:
        return f"{kmh * self.per_kmh:.{decimals}f} {self.road['speed_unit']}"

    def places(self, nodes: Iterable[int]) -> str:
        """Such as "milepost 3.2" or "km 0, 4 and 9"."""
        posts = [post_text(self.road["posts"][node]) for node in nodes]
        word = "mileposts" if self.post_word == "milepost" and len(posts) > 1 else self.post_word
        return f"{word} {listed(posts)}"


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def clock(time_s: float) -> str:
    minutes = round(time_s / 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}"


def change(gain: Estimate, noun: str = "error", than: str = "") -> str:
    """Such as "12.0% less error than static (95% interval 9.1 to 14.9%)"."""
    if gain.mean == 0 and not gain.high > 0:
        return f"the same {noun} as {than}" if than else f"the same {noun}"
    size, word = (gain, "less") if gain.mean >= 0 else (gain.negated, "more")
    words = [f"{size.mean:.1f}% {word} {noun}"]
    if than:
        words.append(f"than {than}")
    if size.high - size.low > _TOO_WIDE_PCT:
        words.append("(very unsure)")
    elif not math.isnan(size.low):
        words.append(f"(95% interval {size.low:z.1f} to {size.high:z.1f}%)")
    return " ".join(words)


def setting(labels: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value_text(value)}" for key, value in labels.items())


def value_text(value: Any) -> str:
    """As the user types it."""
    return str(value).lower() if isinstance(value, bool) else str(value)
