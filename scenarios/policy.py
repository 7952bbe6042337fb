"""The tables that say what policies learn from and how they decide."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from scenarios.table import Table

Budget = Annotated[float, Field(ge=0)]


class History(Table):
    """The other days that policies learn from."""

    days: int = Field(
        default=40,
        ge=0,
        le=366,
        description="Days simulated for it or, on a measured road, the most that are used.",
    )


class Fixed(Table):
    """The `fixed` policy."""

    nodes: tuple[int, ...] | None = Field(
        default=None,
        description="Where its sensors stand, from 0, with both ends. It has as many as you list.",
    )


class Robust(Table):
    """The `robust` policy."""

    gamma: Budget = Field(default=1, description="Γ: how many links may be at their worst in one period.")


class Pareto(Table):
    """The `pareto` policy."""

    gamma: tuple[Budget, Budget, Budget] = Field(
        default=(2, 1, 2), description="Γ for each of the three objectives."
    )
    grid: int = Field(default=6, ge=1, le=50, description="Steps of the ε grid.")


class Stochastic(Table):
    """The `stochastic` policy."""

    cvar_weight: float = Field(default=0.5, ge=0, le=1, description="Weight of CVaR; the mean has the rest.")
    cvar_level: float = Field(default=0.8, ge=0, lt=1, description="CVaR is the mean beyond this quantile.")


class DayPlan(Table):
    """The `plan` policy."""

    file: Path | None = Field(default=None, description="The `plan.json` that `roamsense solve` wrote.")


class Policies(Table):
    """Settings that the moving policies share."""

    lookahead_h: float = Field(
        default=24, ge=0, le=24, description="How far ahead they plan; at least one period."
    )
    caution: float = Field(
        default=1,
        ge=0,
        description="Multiplies the toll for forecast noise, which a move must gain beyond its blind time.",
    )
    time_limit_s: float = Field(default=30, gt=0, description="Time that HiGHS may take at one boundary.")
    fixed: Fixed = Fixed()
    robust: Robust = Robust()
    pareto: Pareto = Pareto()
    stochastic: Stochastic = Stochastic()
    plan: DayPlan = DayPlan()
