"""Tell the rows that an agency measured from those that it estimated."""

import re
from collections.abc import Sequence

import numpy as np

from scenarios.detectors.log import flag, quoted
from scenarios.detectors.opening.column import kept
from scenarios.detectors.reading.cells import CellValues
from scenarios.detectors.recognizing import vocabulary
from scenarios.detectors.recognizing.layout import TRUTH, SheetLayout

REAL_TIME_SCORE = 30
"""INRIX scores a speed 30 if it is from vehicles at that time, 20 if from history, and 10 if it is a reference."""
MAX_HISTORICAL_CONFIDENCE = 0.7
"""On a scale to 1, this and less is taken to mean history or the speed limit."""

_ESTIMATE = re.compile(
    rf"(?i)(?:\w+ly[ _])?(?:{vocabulary.ESTIMATED}|historic(?:al)?|model|forecast|predicted|geschätzt|estimée?)"
    r"(?:[ _](?:data|values?|speed|average|mean|profile|(?:from|by)[ _].*)| ?\(.*\))?"
)
_NO_METHOD = re.compile(r"\W*|na|n/a|nan|null|none|not? .*|raw|original|observed|measured|actual")
_FLAG_WORDS = "flags?|quality|status|source"
_LETTERS = {"E", "I"}
"""In a column of flags these often, but not always, stand for estimated and imputed."""
_MOST_COUNTED = 20
"""A column that names no share, and holds only whole numbers up to this, counts lanes or minutes."""


def observed_columns(layout: SheetLayout) -> list[int]:
    """Columns for the whole station are preferred to those for its lanes, and any mark to a count of samples."""
    columns = layout.with_role("observed")
    columns = [index for index in columns if not layout.headers[index].says(vocabulary.SAMPLES)] or columns
    return [index for index in columns if layout.headers[index].lane is None] or columns


def observed_share(cells: CellValues, others: Sequence[int], keep: np.ndarray) -> np.ndarray | None:
    """Return how much of each kept row was measured, or None if the table does not say.

    Any of the `others` columns may say so in words, as a status of `imputed` does.
    """
    columns = observed_columns(cells.layout)
    shares = [_shares(cells, index, keep) for index in columns]
    if columns and cells.layout.headers[columns[0]].lane is not None:
        known = np.sum(~np.isnan(shares), axis=0)
        shares = [np.nansum(shares, axis=0) / np.where(known, known, np.nan)]
    for index in others:
        header, texts = cells.layout.headers[index], cells[index].labels.to_pylist()
        estimated = np.array([bool(_ESTIMATE.fullmatch(text[:100])) for text in texts])
        marks = cells[index].rows(keep).distinct()[0] if header.says(_FLAG_WORDS) else ()
        if letters := ",".join(sorted(_LETTERS.intersection(marks))):
            cells.log.warn(
                f"Rows marked {letters} in {quoted(header.name)} count as measured. If they are the agency's "
                f"estimates, import again with {flag('where', f'{header.name}!={letters}')}."
            )
        if estimated.any():
            columns.append(index)
            shares.append(1.0 - estimated[cells[index].codes[keep]])
    if not shares:
        return None
    if not cells.layout.kind or not cells.layout.headers[columns[0]].says("observed"):
        cells.log.fact(
            "Estimates", f"told by {', '.join(quoted(cells.layout.headers[i].name) for i in columns)}"
        )
    return shares[0] if len(shares) == 1 else np.fmin.reduce(shares)


def _shares(cells: CellValues, column: int, keep: np.ndarray) -> np.ndarray:
    """[kept row]. The scale is told from the kept rows alone, since a row of totals is on none."""
    header, values = cells.layout.headers[column], cells.numbers(column)
    marks_estimates = header.says(vocabulary.ESTIMATED)
    for label in np.flatnonzero(np.isnan(values)):
        text = cells[column].labels[label].as_py().lower()
        names_a_method = marks_estimates and not _NO_METHOD.fullmatch(text)
        values[label] = TRUTH.get(text, 1.0 if names_a_method else np.nan)
    values = values[kept(cells[column].codes, keep)]
    if header.says("confidence|score") and not header.says("pct"):
        unknown = np.where(np.isnan(values), np.nan, 1)
        if not (values > 1).any():
            return unknown * (values > MAX_HISTORICAL_CONFIDENCE)
        if np.mean((values >= 10) & (values <= REAL_TIME_SCORE)) > 0.9 * np.mean(~np.isnan(values)):
            return unknown * (values >= REAL_TIME_SCORE)
        cells.log.warn(
            f"The scale of {quoted(header.name)} is not known, so every speed counts as measured. "
            "If some of its values mark estimates, import again without those rows, by --where."
        )
        return np.full(len(values), np.nan)
    share = header.says(r"pct\w*|perc\w*|prozent")
    small = not ((values > _MOST_COUNTED) | (values % 1 > 0)).any()
    if header.says(f"{vocabulary.SAMPLES}|{vocabulary.QUALITY}") and not (values > 0).any():
        return np.full(len(values), np.nan)  # the agency does not fill this column in
    if not share and (small or header.says(vocabulary.SAMPLES)):
        values = np.sign(values.clip(min=0))
    values /= 100 if "%" in header.name or (values > 1).any() else 1
    return 1 - np.nan_to_num(values) if marks_estimates else values
