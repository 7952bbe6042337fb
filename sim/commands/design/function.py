"""`design` as a Python function, and the request as a user writes it."""

import math
from collections.abc import Sequence
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from scenarios.errors import InputError, nearest
from sim.analysis.notebook import text_table
from sim.analysis.results import Results
from sim.commands.design.analysis import advice_of
from sim.commands.design.analysis.placement import crew_sheet, placement
from sim.commands.design.analysis.record import MISSED_PCT, MOVERS, PURPOSES, Brief
from sim.commands.design.analysis.words import options_table
from sim.commands.design.search import design_fleet
from sim.studies.experiment import Experiment
from sim.studies.functions import Options, Source, call
from sim.studies.target import parse_target_kmh


class Design(Results):
    """What `design` stored, with its answer at hand. It is a `Results`, so it also has `verdict` and `table`."""

    @cached_property
    def choice(self) -> dict[str, Any] | None:
        """The advised option as `--json` has it; None if none meets the target within the budget."""
        choice = advice_of(self).choice
        return choice and choice.document()

    @cached_property
    def options(self) -> pd.DataFrame:
        """A row for each fleet that could be advised, the cheapest first. Scores are means of the held-out days."""
        columns = ["sensors", "mover", "estimator", "posts", "cost", "field_mae_kmh", "promised_kmh", "doubt"]
        columns += ["missed_queue_pct", "false_queue_pct", "queue_error_km", "longest_gap_km", "sees_queues"]
        rows = [
            option.document() | {name: score.mean for name, score in option.held_out.named.items()}
            for option in advice_of(self).options
        ]
        return pd.DataFrame(rows)[columns]

    @cached_property
    def placement(self) -> pd.DataFrame:
        """A row for each sensor of the choice or, if there is none, of the fleet that comes closest."""
        return placement(advice_of(self))

    @cached_property
    def crew_sheet(self) -> pd.DataFrame | None:
        """Where each sensor stands for each closure, and when it is moved; None unless they move in a work zone."""
        return crew_sheet(advice_of(self))

    def _html_table(self) -> str:
        advice = advice_of(self)
        return text_table(*options_table(advice, [*advice.options, *advice.practice]))


def design(
    scenario: Source = "default",
    *,
    target: float | str | None = None,
    budget: float | None = None,
    movers: str | Sequence[str] = MOVERS,
    purpose: str = PURPOSES[0],
    missed: float = MISSED_PCT,
    **options: Unpack[Options],
) -> Design:
    """Advise how many sensors to get, of which kind, where they stand and what they cost.

    Parameters
    ----------
    scenario : str, Path or Scenario
        A built-in name, a scenario's file, or a loaded scenario. Prices are those of its `[costs]`.
    target : float or str, optional
        The mean speed error that nine days in ten must stay under: in km/h, or as text such as "5mph".
    budget : float, optional
        The most that the whole job may cost.
    movers : str or sequence of str
        The kinds of sensor to consider, of "fixed", "crew" (towed) and "self" (self-moving).
    purpose : str
        "queue-warning" advises the cheapest fleet that sees the tails of queues and meets any target.
        "average" looks only at the mean speed error. It advises the cheapest fleet that meets the target, or
        else the best within the budget, or else the knee of the curve of error against cost.
    missed : float
        For queue warning: the percentage of queue tails that may be missed.
    **options
        `changes` (scenario keys to set, such as `{"costs.weeks": 8}`), `seed`, `solver`, `out` (the result
        folder; by default a temporary one), `replace`, `workers`, `scheduler` and `progress`, as for `compare`.

    Returns
    -------
    Design
        Its `choice` is the advised fleet, or None if none meets the target within the budget. It also has
        `options`, `placement`, `crew_sheet` and `verdict`. `sim.report.write_report(found.folder)` writes its page.

    Raises
    ------
    InputError
        If the request or the scenario is not valid, or the road has no place for a sensor.

    Examples
    --------
    >>> found = design("lane-closure", missed=5)  # doctest: +SKIP
    >>> found.choice["sensors"], found.choice["posts"], found.choice["cost"]  # doctest: +SKIP
    """
    brief = parse_brief(target, budget, movers, purpose, missed)
    road = str(scenario) if isinstance(scenario, str | Path) and not options.get("changes") else None

    def study(experiment: Experiment) -> Design:
        return Design(design_fleet(experiment, brief, road).folder)

    return call("design", study, scenario, options)


def parse_brief(
    target: float | str | None, budget: float | None, movers: str | Sequence[str], purpose: str, missed: float
) -> Brief:
    """Check a request, given as the arguments of `design`, and raise `InputError` if it is not valid."""
    if purpose not in PURPOSES:
        raise InputError(f"there is no purpose {purpose!r:.60}; {nearest(str(purpose), PURPOSES)}")
    if isinstance(missed, bool) or not isinstance(missed, Real) or not 0 <= float(missed) <= 100:
        raise InputError(f"missed must be a percentage from 0 to 100, such as 10, not {missed!r:.60}")
    named = [str(name).strip() for name in (movers.split(",") if isinstance(movers, str) else movers)]
    for name in filter(None, named):
        if name not in MOVERS:
            raise InputError(f"there is no mover {name!r}; {nearest(name, MOVERS)}")
    if not any(named):
        raise InputError(f"name at least one mover: {', '.join(MOVERS)}")
    if budget is not None and (isinstance(budget, str | bool) or not 0 < budget < math.inf):
        raise InputError(f"the budget must be a number above 0, for the whole job, not {budget!r:.60}")
    return Brief(
        None if target is None else parse_target_kmh(target),
        None if budget is None else float(budget),
        tuple(mover for mover in MOVERS if mover in named),
        purpose,
        float(missed),
    )
