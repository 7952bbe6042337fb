"""A study's figures and verdict."""

import json
from functools import cached_property
from pathlib import Path

import pandas as pd

from scenarios.errors import InputError
from scenarios.wording import counted, listed
from sim.analysis.notebook import scores_table, summary_html
from sim.analysis.roles import main_score
from sim.analysis.verdict.sentences import Verdict
from sim.results.folder import Folder
from sim.results.kinds import STUDIES, command_module

_JSON_FORMAT = 1
"""New keys do not raise it, since they break no reader."""


class Results(Folder):
    """The stored results of `run`, `compare`, `stress`, `sweep` or `design`, with their figures and verdict.

    Everything is worked out from the folder's files. `verdict` and `warnings` are sentences, `summary` has every
    figure, `table(name)` gives a stored table, `cases` says what its column `case` stands for, and `to_json()`
    is what `--json` prints.

    Parameters
    ----------
    folder
        A result folder, of this release or an earlier one.

    Raises
    ------
    InputError
        If it is no result folder, or holds an unfinished study, or comes from a later release.
    """

    def __init__(self, folder: str | Path) -> None:
        super().__init__(folder)
        if self.info["kind"] not in STUDIES:
            raise InputError(
                f"{folder} holds the results of `{self.info['kind']}`; read its tables with pandas"
            )
        if not self.info["complete"]:
            raise InputError(f"{folder} holds an unfinished study; to resume it, run: {self.info['command']}")
        self._analysis = command_module(self.info["kind"], "analysis")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each policy and figure, with its mean and 95% interval."""
        return self._analysis.summary(self)

    @property
    def verdict(self) -> list[str]:
        """The findings, in sentences. The first is the answer."""
        return self.wording.findings

    @cached_property
    def wording(self) -> Verdict:
        """The verdict in its parts: the short `answer`, the `findings` and the `caveats`."""
        if not self.table("replications").vehicles.any():
            nothing = ["No vehicle travelled the whole corridor, so there is nothing to measure."]
            return Verdict(nothing, nothing, [])
        return self._analysis.verdict(self)

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader should know about the data and the study."""
        lines = list(self.info["notes"])
        totals = (
            self.table("replications")
            .groupby("policy", sort=False)[["skipped_moves", "solver_timeouts"]]
            .sum()
        )
        for column, noun, what in (
            ("skipped_moves", "move", "Skipped, because the fleet could not make them"),
            ("solver_timeouts", "decision", "Cut short by the solver's time limit, with the best plan found"),
        ):
            if counts := [f"{counted(n, noun)} of {policy}" for policy, n in totals[column].items() if n]:
                lines.append(f"{what}: {listed(counts)}.")
        for failure in self.info["failed"]:
            case = f" of case {failure['case']}" if len(self.info["cases"]) > 1 else ""
            lines.append(
                f"Replication {failure['replication']}{case} (seed {failure['seed']}) failed and is missing from "
                f"every figure: {failure['reason'].strip().splitlines()[-1]}"
            )
        return lines

    def _repr_html_(self) -> str:
        title = f"{self.info['name']}: {self.info['kind']}"
        warnings = map("Warning: {}".format, self.warnings)
        return summary_html(title, self.verdict, [self._html_table()], warnings)

    def _html_table(self) -> str:
        return scores_table(self.info, main_score(self), self.summary)

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r})"

    def to_json(self) -> str:
        """What `--json` prints. It holds no timings or paths."""
        head = {
            "format": _JSON_FORMAT,
            "seed": self.info["seed"],
            "replications": self.info["replications"],
        }
        failed = [{key: value for key, value in f.items() if key != "reason"} for f in self.info["failed"]]
        tail = {"failed": failed, "verdict": self.verdict, "caveats": self.wording.caveats}
        return json.dumps(head | self._analysis.document(self) | tail, indent=1, allow_nan=False)
