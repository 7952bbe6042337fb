"""The `survey` policy: a fleet that learns a road with no history."""

from sim.policies.survey.policy import Survey

__all__ = ["Survey"]
