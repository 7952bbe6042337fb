"""A time limit that several steps share."""

import math
import time
from dataclasses import dataclass

from optimizer import checks


@dataclass(frozen=True)
class Deadline:
    at: float = math.inf

    @classmethod
    def after(cls, time_limit_s: float | None) -> "Deadline":
        if time_limit_s is None:
            return cls()
        return cls(time.monotonic() + checks.amount("time_limit_s", time_limit_s))

    @property
    def left_s(self) -> float:
        return max(self.at - time.monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        return self.left_s == 0

    def share(self, fraction: float) -> "Deadline":
        """The deadline of a step that may use this fraction of the time left."""
        return Deadline.after(self.left_s * fraction)
