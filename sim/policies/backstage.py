"""What a study asks of built-in policies besides their decisions. It is private, since it shows the truth."""

from collections.abc import Callable, Sequence

import numpy as np

Truth = Callable[[], np.ndarray]
"""Works out a day's link errors, by [period, from, to], when they are asked for."""


class Backstage:
    """A study calls these on each policy that has them. By default they do nothing."""

    def vet(self, test_dates: Sequence[str]) -> None:
        """Before the study: raise if these measured days cannot fairly score this policy."""

    def foresee(self, truth: Truth) -> None:
        """Before each day. Only a yardstick may look."""

    def review(self, truth: Truth) -> list[bool]:
        """After each day: whether each of its forecasts held."""
        return []


def backstage(policy: object) -> Backstage:
    return policy if isinstance(policy, Backstage) else Backstage()
