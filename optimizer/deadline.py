"""A time limit that several steps share."""

import math
import time
from dataclasses import dataclass, replace
from threading import Event

from optimizer import checks


@dataclass(frozen=True)
class Deadline:
    at: float = math.inf
    stop: Event | None = None
    """Once it is set, no time is left."""

    @classmethod
    def after(cls, time_limit_s: float | None, stop: Event | None = None) -> "Deadline":
        if time_limit_s is None:
            return cls(stop=stop)
        return cls(time.monotonic() + checks.amount("time_limit_s", time_limit_s), stop)

    @property
    def stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    @property
    def left_s(self) -> float:
        return 0.0 if self.stopped else max(self.at - time.monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        return self.left_s == 0

    def share(self, fraction: float) -> "Deadline":
        """The deadline of a step that may use this fraction of the time left."""
        return Deadline.after(self.left_s * fraction, self.stop)

    def sparing(self, seconds: float) -> "Deadline":
        """The deadline of a step that must leave this much time."""
        return replace(self, at=self.at - seconds)
