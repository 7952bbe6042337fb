"""The estimator that learns from history."""

from sim.estimation.learned.estimator import Learned

__all__ = ["Learned"]
