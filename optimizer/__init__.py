"""Placement and relocation problems, and their solvers. Arrays in, plans out."""

from optimizer.boundary import relocate, relocate_pareto
from optimizer.checks import ProblemError
from optimizer.day.comparison import Variant, compare_models
from optimizer.day.driving import Driving
from optimizer.day.problem import DayPlan, DayProblem
from optimizer.day.solve import Front, FrontPoint, pyomo_model, solve_day
from optimizer.day.validation import Validation, validate
from optimizer.pareto.metric import Method
from optimizer.paths import best_layout
from optimizer.relocation import Plan, Relocation
from optimizer.robust import exceedance_bound, gamma_for

__all__ = [
    "DayPlan",
    "DayProblem",
    "Driving",
    "Front",
    "FrontPoint",
    "Method",
    "Plan",
    "ProblemError",
    "Relocation",
    "Validation",
    "Variant",
    "best_layout",
    "compare_models",
    "exceedance_bound",
    "gamma_for",
    "pyomo_model",
    "relocate",
    "relocate_pareto",
    "solve_day",
    "validate",
]
