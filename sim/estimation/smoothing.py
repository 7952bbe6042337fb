"""Causal adaptive smoothing."""

from sim.estimation.lines import Linear


class Smoothing(Linear):
    name = "smoothing"
