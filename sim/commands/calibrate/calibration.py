"""What `calibrate` returns."""

import json
import math
import tomllib
from functools import cached_property
from pathlib import Path
from typing import Any

from scenarios.loading import load, validated
from scenarios.schema import Scenario
from sim.analysis.notebook import summary_html, text_table
from sim.commands.calibrate.outcome import TwinFit
from sim.commands.calibrate.sentences import Sentences
from sim.commands.calibrate.writing import twin_text

FORMAT = 1


class Calibration(TwinFit):
    """A twin, and the evidence for it. See `twin`, `good`, `verdict`, `warnings` and `to_json`."""

    @cached_property
    def twin(self) -> Scenario:
        """The scenario, which any study takes."""
        document = tomllib.loads(twin_text(self, Path.cwd())) | {"name": f"{self.road.name}-twin"}
        return load(validated(document, f"the twin of {self.road.name}"))

    @property
    def verdict(self) -> list[str]:
        """The answer, in sentences."""
        return self.words.verdict

    @property
    def warnings(self) -> list[str]:
        """What a reader of the verdict should know, the gravest first."""
        return self.words.warnings

    @property
    def words(self) -> Sentences:
        return Sentences(self)

    def __repr__(self) -> str:
        return f"<Calibration of {self.road.name}: a {'good' if self.good else 'poor'} fit>"

    def _repr_html_(self) -> str:
        tables = [[self.words.headings, *self.words.rows()], self.words.bottleneck_rows]
        body = (text_table(headings, rows) for headings, *rows in tables if rows)
        warnings = map("Warning: {}".format, self.warnings)
        return summary_html(f"{self.road.name}: calibrate", self.verdict, body, warnings)

    def to_json(self) -> str:
        """What `--json` prints."""
        checks = [
            {"days": check.kind, "held_out": check.held_out, "dates": list(map(str, check.dates))}
            | {name: getattr(check, name) for name in ("twin", "history", "free_flow", "failed")}
            for check in self.checks
        ]
        whole = {
            "format": FORMAT,
            "seed": self.seed,
            "fit": "good" if self.good else "poor",
            "checks": checks,
            "rehearsed": self.rehearsed,
            "post_unit": self.field.post_unit,
            "bottlenecks": self.bottlenecks,
            "ignored_counts": self.ignored_posts,
            "wave_kmh": self.fit.parameters.wave_kmh,
            "band_margin_kmh": self.band_margin_kmh,
            "verdict": self.verdict,
            "warnings": self.warnings,
        }
        return json.dumps(_plain(whole), indent=1, allow_nan=False)


def _plain(value: Any) -> Any:
    value = value._asdict() if hasattr(value, "_asdict") else value
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return None if isinstance(value, float) and math.isnan(value) else value
