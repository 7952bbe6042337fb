"""Simulation, policies, studies and reports. docs/python.md describes these names; all else is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sim import report
    from sim.estimation.estimator import Background, Estimator, Link
    from sim.fleet.policy import Briefing, Policy, Situation
    from sim.results.results import Results
    from sim.studies.calibrate.calibration import calibrate
    from sim.studies.design.function import design
    from sim.studies.environment import FleetEnv as FleetEnv
    from sim.studies.estimate.function import estimate
    from sim.studies.functions import compare, run, stress, sweep
    from sim.studies.solve.function import solve

_HOMES = {
    "estimation.estimator": ("Background", "Estimator", "Link"),
    "fleet.policy": ("Briefing", "Policy", "Situation"),
    "results.results": ("Results",),
    "studies.calibrate.calibration": ("calibrate",),
    "studies.design.function": ("design",),
    "studies.environment": ("FleetEnv",),  # not in __all__, since it needs an extra
    "studies.estimate.function": ("estimate",),
    "studies.functions": ("compare", "run", "stress", "sweep"),
    "studies.solve.function": ("solve",),
}

__all__ = [
    "Background",
    "Briefing",
    "Estimator",
    "Link",
    "Policy",
    "Results",
    "Situation",
    "calibrate",
    "compare",
    "design",
    "estimate",
    "report",
    "run",
    "solve",
    "stress",
    "sweep",
]


def __getattr__(name: str) -> Any:
    """Load on first use, so that `roamsense --help` does not wait for the numerical libraries."""
    home = next((home for home, names in _HOMES.items() if name in names), None)
    if home is None and name != "report":
        raise AttributeError(f"module 'sim' has no attribute {name!r}")
    from sim.execution.compiled import ensure_cache

    ensure_cache()
    return getattr(import_module(f"sim.{home}"), name) if home else import_module("sim.report")
