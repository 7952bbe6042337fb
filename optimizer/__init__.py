"""Placement and relocation problems, and their solvers. Arrays in, plans out."""

from optimizer.boundary import relocate, relocate_pareto
from optimizer.checks import ProblemError
from optimizer.paths import best_layout
from optimizer.relocation import Plan, Relocation

__all__ = ["Plan", "ProblemError", "Relocation", "best_layout", "relocate", "relocate_pareto"]
