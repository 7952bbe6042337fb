"""What a study compares: a policy, with the estimator that reports from its readings."""

from dataclasses import dataclass

from scenarios.schema import Scenario
from sim.estimation.estimator import Estimator
from sim.estimation.fits import LinkScore
from sim.estimation.job import Basis
from sim.estimation.lines import Mean
from sim.fleet.policy import Policy
from sim.policies.hooks import hooks_of


@dataclass(frozen=True)
class Contender:
    """A policy and an estimator, named as `POLICY+ESTIMATOR`."""

    policy: Policy
    estimator: Estimator | None = None
    """None for a bare name: the mean of two readings, planned for the paper's score."""

    @property
    def name(self) -> str:
        return f"{self.policy.name}+{self.estimator.name}" if self.estimator else self.policy.name

    @property
    def reporter(self) -> Estimator:
        return self.estimator or Mean()

    @property
    def reports_itself(self) -> bool:
        return hooks_of(self.policy).stands_in_for(self.reporter)

    @property
    def history_days(self) -> int:
        """The least that it can work with."""
        return max(self.policy.history_days, 0 if self.reports_itself else self.reporter.history_days)

    @property
    def is_briefed(self) -> bool:
        """Whether its policy is given history."""
        return self.policy.history_days > 0 or hooks_of(self.policy).welcomes_history

    def subject(self, scenario: Scenario) -> LinkScore | None:
        """What its policy plans for; None for the paper's score."""
        queues = scenario.policy.plan_for == "queue"
        return LinkScore(self.reporter, queues) if self.estimator or queues else None

    def basis(self, scenario: Scenario) -> Basis | None:
        """The simulated days that its policy plans on in place of history, if any."""
        hooks = hooks_of(self.policy)
        drawn = hooks.plans_over_draws and scenario.uncertainty.has_spread
        if drawn or (hooks.plans_on_job and scenario.closures):
            return Basis(drawn, by_vehicle=self.subject(scenario) is None)
        return None

    def needs_history(self, scenario: Scenario) -> bool:
        """Whether its policy or its estimator learns from the road's ordinary history."""
        learns = not self.reports_itself and self.reporter.history_days > 0
        return learns or (self.is_briefed and self.basis(scenario) is None)

    def table(self, scenario: Scenario) -> LinkScore | None:
        """The link table of that history which must be worked out for its policy, if any."""
        plans = self.is_briefed and hooks_of(self.policy).plans_on_links and self.basis(scenario) is None
        return self.subject(scenario) if plans else None
