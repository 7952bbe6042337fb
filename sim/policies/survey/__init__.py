"""The `survey` policy: a fleet that learns a road with no history."""

from sim.policies.standing import Even


class Survey(Even):
    name = "survey"
