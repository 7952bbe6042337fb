"""What a study asks of built-in policies besides their decisions. It is private, since it shows the truth."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sim.estimation.estimator import Estimator

Truth = Callable[[], np.ndarray]
"""Works out a day's link errors, by [period, from, to], in the score that the policy plans for."""


class Review(NamedTuple):
    """What a policy had claimed about a day."""

    inside: Sequence[bool] = ()
    """Whether each of its forecasts held."""
    promised_kmh: float | None = None
    """The bound that it gave at the day's start, on the score that it plans for."""
    expected_kmh: float | None = None
    """What it then expected that score to be."""
    gamma: float | None = None
    """The budget behind the bound."""
    bound_pct: float | None = None
    """The chance of the bound holding by Bertsimas and Sim, who take deviations to be independent."""


class StudyHooks:
    """A study calls these on each policy that has them. By default they do nothing."""

    welcomes_history = False
    """Whether it takes what history there is, though it needs none."""
    plans_on_links = True
    """Whether it reads history's link errors, which is costly to work out for an estimator."""
    plans_on_job = False
    """Whether, on a road with closures, it takes `Briefing.job` in place of history."""
    plans_over_draws = False
    """Whether it plans on days whose capacity and demand are drawn, where the scenario says they are uncertain."""
    looks_ahead = False
    """Whether it uses the look-ahead search, which is slow to compile."""
    forgets_overnight = False
    """Whether a day's decisions are the same if it was never asked on the days before."""
    gap = 0.0
    """The largest proven gap that its solver left at a boundary, as a share."""

    def vet(self, test_dates: Sequence[str]) -> None:
        """Before the study: raise if these measured days cannot fairly score this policy."""

    def stands_in_for(self, estimator: Estimator) -> bool:
        """Whether it reports in this estimator's place, with `stand_in`. The estimator then needs no history."""
        return False

    def stand_in(self) -> Estimator:
        """After `start`. It is asked for one `report` after each day, in order, so it may learn as they pass."""
        raise NotImplementedError

    def foresee(self, truth: Truth) -> None:
        """Before each day. Only a yardstick may look."""

    def review(self, truth: Truth) -> Review:
        """After each day."""
        return Review()


def hooks_of(policy: object) -> StudyHooks:
    return policy if isinstance(policy, StudyHooks) else StudyHooks()
