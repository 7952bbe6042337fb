"""Simulation, policies, studies and reports. docs/python.md describes these names; all else is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sim.fleet.policy import Briefing, Policy, Situation
    from sim.results.results import Results
    from sim.studies.job import compare, run, stress, sweep

__all__ = ["Briefing", "Policy", "Results", "Situation", "compare", "run", "stress", "sweep"]

_HOMES = dict.fromkeys(("Briefing", "Policy", "Situation"), "fleet.policy") | {"Results": "results.results"}


def __getattr__(name: str) -> Any:
    """Load on first use, so that `roamsense --help` does not wait for the numerical libraries."""
    if name not in __all__:
        raise AttributeError(f"module 'sim' has no attribute {name!r}")
    from sim.execution.compiled import ensure_cache

    ensure_cache()
    return getattr(import_module(f"sim.{_HOMES.get(name, 'studies.job')}"), name)
