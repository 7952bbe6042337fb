"""A result folder, opened for reading."""

import json
import tomllib
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from scenarios.errors import InputError
from sim.analysis import comparison, stress, sweep
from sim.analysis.wording import counted, listed
from sim.study.store import FORMAT, MANIFEST
from sim.study.tables import SCHEMAS

_ANALYSES = {"run": comparison, "compare": comparison, "stress": stress, "sweep": sweep}


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest of any command's result folder."""
    try:
        info = json.loads((folder / MANIFEST).read_bytes())
        later = info["format"] > FORMAT
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{folder} is not a result folder: it has no readable {MANIFEST}") from None
    if later:
        raise InputError(
            f"{folder}: format {info['format']} comes from a later roamsense; upgrade to read it"
        )
    return info


class Results:
    """What `run`, `compare`, `stress` or `sweep` stored. Everything here is worked out from the files."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.info = read_manifest(self.folder)
        """The manifest: seed, policies, road, versions and so on."""
        if self.info["kind"] not in _ANALYSES:
            raise InputError(
                f"{folder} holds the results of `{self.info['kind']}`; read its tables with pandas"
            )
        if not self.info["complete"]:
            raise InputError(f"{folder} holds an unfinished study; to resume it, run: {self.info['command']}")
        self._analysis = _ANALYSES[self.info["kind"]]

    def table(self, name: str, **equal: Any) -> pd.DataFrame:
        """One of the stored tables, or only its rows in which the given columns have the given values."""
        if name not in SCHEMAS:
            raise InputError(f"there is no table {name!r}; choose from {', '.join(SCHEMAS)}")
        path, filters = self.folder / f"{name}.parquet", [(key, "==", value) for key, value in equal.items()]
        try:
            return pd.read_parquet(path, filters=filters or None)
        except (OSError, pa.ArrowException) as error:
            raise InputError(
                f"{path} cannot be read ({error}); to write it again, run: {self.info['command']}"
            ) from None

    @cached_property
    def cases(self) -> pd.DataFrame:
        """What each value of the tables' `case` column stands for."""
        return pd.DataFrame(self.info["cases"]).rename_axis("case")

    @cached_property
    def scenario(self) -> dict[str, Any]:
        """The scenario as it ran, with every default filled in."""
        try:
            return tomllib.loads((self.folder / "scenario.toml").read_text(encoding="utf-8"))
        except (OSError, ValueError):
            raise InputError(f"{self.folder}: scenario.toml is missing or damaged") from None

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each policy and figure, with its mean and 95% interval."""
        return self._analysis.summary(self)

    @cached_property
    def verdict(self) -> list[str]:
        """The answer, in sentences."""
        if not self.table("replications").vehicles.any():
            return ["No vehicle travelled the whole corridor, so there is nothing to measure."]
        return self._analysis.verdict(self)

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader of the verdict should know."""
        lines = list(self.info["notes"])
        for failure in self.info["failed"]:
            case = f" of case {failure['case']}" if len(self.info["cases"]) > 1 else ""
            lines.append(
                f"Replication {failure['replication']}{case} (seed {failure['seed']}) failed and is missing from "
                f"every figure: {failure['reason'].strip().splitlines()[-1]}"
            )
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
        return lines

    def to_json(self) -> str:
        """What `--json` prints. It holds no timings or paths."""
        head = {"format": FORMAT, "seed": self.info["seed"], "replications": self.info["replications"]}
        failed = [{key: value for key, value in f.items() if key != "reason"} for f in self.info["failed"]]
        whole = head | self._analysis.document(self) | {"failed": failed, "verdict": self.verdict}
        return json.dumps(whole, indent=1, allow_nan=False)
