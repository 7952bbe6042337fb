"""The bound that a plan gives on its day's error, and the budget Γ at which it holds as often as wanted."""

from sim.policies.promise.bound import Promise
from sim.policies.promise.calibration import calibrated_gamma

__all__ = ["Promise", "calibrated_gamma"]
