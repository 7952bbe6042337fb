"""What a study is made of."""

import hashlib
import inspect
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from scenarios.schema import SIMULATED_ONLY, Scenario
from sim.fleet.policy import Policy
from sim.policies.registry import BUILTIN
from sim.world.days import World


@dataclass(frozen=True, eq=False)
class Case:
    """Policies learn on one world and are scored on another, which differs from it only under stress."""

    planned: World
    actual: World
    policies: tuple[Policy, ...]
    labels: Mapping[str, Any] = field(default_factory=dict)
    """Its row in the `cases` table."""
    adversary_gamma: float = 0.0
    """In each period, this many of a layout's links have their deviation added to the score."""

    @property
    def needs_history(self) -> bool:
        return self.adversary_gamma > 0 or any(policy.history_days for policy in self.policies)

    @cached_property
    def history_key(self) -> str:
        """Equal for cases that can share one history."""
        keys = {*SIMULATED_ONLY, "measured", "days", "start_date", "period_min", "sensing", "history"}
        return self.planned.scenario.model_dump_json(include=keys)


@dataclass(frozen=True, eq=False)
class Study:
    """Everything that decides the result of a replication."""

    kind: Literal["run", "compare", "stress", "sweep"]
    cases: tuple[Case, ...]
    seed: int = 0
    solver: str = "auto"
    first_replication: int = 0
    """The one that is kept in detail."""
    notes: tuple[str, ...] = ()

    @cached_property
    def identity(self) -> str:
        """Equal for studies whose replications can stand in for each other, wherever their files lie."""
        digest = cache(lambda path: hashlib.sha256(path.read_bytes()).hexdigest())

        def plain(value: Any) -> Any:
            if isinstance(value, Scenario):
                return value.model_dump()
            return digest(value) if isinstance(value, Path) and value.is_file() else str(value)

        cases = [
            (c.planned.scenario, c.actual.scenario, [_fingerprint(p) for p in c.policies], dict(c.labels))
            for c in self.cases
        ]
        whole = (version("roamsense"), self.kind, self.seed, self.solver, self.first_replication, cases)
        return hashlib.sha256(json.dumps(whole, default=plain).encode()).hexdigest()


def _fingerprint(policy: Policy) -> tuple[str, ...]:
    """A user's policy is also known by its code, so that editing it makes another study."""
    code = ""
    if type(policy) not in BUILTIN.values():
        try:
            code = inspect.getsource(type(policy))
        except (OSError, TypeError):  # typed at a prompt
            methods = [m.__code__ for m in vars(type(policy)).values() if inspect.isfunction(m)]
            code = repr(
                [(m.co_code, m.co_names, [c for c in m.co_consts if not inspect.iscode(c)]) for m in methods]
            )
    return policy.name, code, hashlib.sha256(_settings(policy)).hexdigest()


def _settings(policy: Policy) -> bytes:
    """Its attributes, with arrays in full and other objects by their own attributes, never by their address."""

    def plain(value: Any) -> Any:
        if hasattr(value, "tolist"):
            return value.tolist()
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        return (
            getattr(value, "__qualname__", None)
            or getattr(value, "__dict__", None)
            or _without_address(value)
        )

    try:
        return json.dumps(vars(policy), default=plain).encode()
    except (TypeError, ValueError):  # keys that JSON cannot hold, or a cycle
        return _without_address(vars(policy)).encode()


def _without_address(value: Any) -> str:
    return re.sub(r" at 0x\w+", "", repr(value))
