"""The only module that speaks to HiGHS, through a Pyomo interface that is still marked a preview."""

import math
import time
from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.common.tee import capture_output
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from optimizer.deadline import Deadline
from optimizer.relocation import Status

_STATUS: dict[TerminationCondition, Status] = {
    TerminationCondition.convergenceCriteriaSatisfied: "optimal",
    TerminationCondition.maxTimeLimit: "time_limit",
    TerminationCondition.provenInfeasible: "infeasible",
    TerminationCondition.infeasibleOrUnbounded: "infeasible",  # no model here is unbounded
}


@dataclass(frozen=True)
class Outcome:
    status: Status
    found: bool
    """Whether the model's variables now hold a solution. If not, they mean nothing."""
    bound: float


class Solver:
    """Keeps one model loaded. Between solves only its parameters may be changed from outside."""

    def __init__(self, model: pyo.ConcreteModel) -> None:
        self._model = model
        self._highs = Highs()
        for update in self._highs.config.auto_updates:
            self._highs.config.auto_updates[update] = False
        started = time.monotonic()
        self._highs.set_instance(model)
        self.load_s = time.monotonic() - started
        self._run_s = 0.0

    def minimize(self, objective: pyo.Objective, deadline: Deadline, *, warm: bool) -> Outcome:
        """Solve to a gap of zero; if `warm`, from the values that the binaries hold."""
        with capture_output(capture_fd=True):  # HiGHS prints notices until a solve has silenced it
            if warm and self._run_s > deadline.left_s / 2:
                # HiGHS completes a start by an LP, whose limit counts the time of all solves so far.
                self._highs.set_instance(self._model)
            self._highs.set_objective(objective)
            self._highs.update_parameters()
        # Options persist, so every one is passed every time. HiGHS fails if the thread count ever changes.
        results = self._highs.solve(
            self._model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            warmstart_discrete_vars=warm,
            threads=1,
            time_limit=min(deadline.left_s, 1e9),
            rel_gap=0.0,
            abs_gap=0.0,
            solver_options={"output_flag": False},
        )
        self._run_s = results.timing_info.highs_time
        if results.termination_condition not in _STATUS:
            raise RuntimeError(f"HiGHS stopped without an answer: {results.termination_condition.name}")
        status = _STATUS[results.termination_condition]
        if status == "infeasible":
            return Outcome(status, False, math.inf)
        found = results.solution_status != SolutionStatus.noSolution
        if found:
            results.solution_loader.load_vars()
        return Outcome(
            status, found, -math.inf if results.objective_bound is None else results.objective_bound
        )

    def exclude_solution(self) -> None:
        """Cut off for good the solution that the binaries hold."""
        binaries = [var for var in self._model.component_data_objects(pyo.Var) if var.is_binary()]
        changes = pyo.quicksum(1 - binary if (binary.value or 0) > 0.5 else binary for binary in binaries)
        if self._model.component("excluded") is None:
            self._model.excluded = pyo.ConstraintList()
        with capture_output(capture_fd=True):
            self._highs.add_constraints([self._model.excluded.add(changes >= 1)])


def chosen(binaries: pyo.Var) -> list:
    """The indices of the binaries that are set. A solver's 1 may be 0.9999991."""
    return [index for index, binary in binaries.items() if (binary.value or 0) > 0.5]


def choose(binaries: pyo.Var, indices: set) -> None:
    """Set exactly these binaries."""
    for index, binary in binaries.items():
        binary.set_value(int(index in indices), skip_validation=True)
