"""The estimator that learns from history."""

from sim.estimation.lines import Linear


class Learned(Linear):
    name = "learned"
    history_days = 1
