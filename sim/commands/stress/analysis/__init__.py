"""The figures and the verdict of `stress`."""

from typing import Any

import pandas as pd

from sim.analysis.comparison import documented, tidy
from sim.analysis.statistics import Estimate
from sim.analysis.verdict.sentences import Verdict
from sim.commands.stress.analysis.discovery import discoveries
from sim.commands.stress.analysis.limits import can_tell, limits_document
from sim.commands.stress.analysis.recommendation import Recommendation
from sim.commands.stress.analysis.robustness import price_of_robustness
from sim.commands.stress.analysis.sentences import verdict_of
from sim.commands.stress.analysis.trial import Trial
from sim.results.folder import Folder


def summary(results: Folder) -> pd.DataFrame:
    trial = Trial.of(results)
    return pd.DataFrame(
        [row for case, found in trial.figures.items() for row in tidy(found, case=case, **trial.labels[case])]
    )


def document(results: Folder) -> dict[str, Any]:
    trial = Trial.of(results)
    price: dict[float, dict[str, Any]] = {}
    for gamma, figure, *estimate in price_of_robustness(trial).itertuples(index=False):
        price.setdefault(gamma, {"gamma": gamma})[figure] = Estimate(*estimate).document()
    return {
        "baseline": trial.reference,
        "score": trial.evidence.score,
        "recommended": Recommendation(trial).choice if can_tell(trial) else None,
        "cases": [trial.labels[c] | {"policies": documented(found)} for c, found in trial.figures.items()],
        "limits": limits_document(trial),
        "discovery": [found.document() for found in discoveries(trial)],
        "price_of_robustness": list(price.values()),
    }


def verdict(results: Folder) -> Verdict:
    return verdict_of(Trial.of(results))
