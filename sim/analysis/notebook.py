"""An answer and its table as HTML, for a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import pandas as pd

from sim.analysis.columns import LEADING, columns, run_days
from sim.analysis.wording import Units

_MOST_ROWS = 60
_OPENING = '<div class="tex2jax_ignore mathjax_ignore">'
"""Without these classes, a name with two dollar signs becomes a formula."""


def summary_html(title: str, summary: Sequence[str], body: Iterable[str], notes: Iterable[str]) -> str:
    """A paragraph for each sentence, then `body`, then small print. Only `body` is HTML; the rest is escaped."""
    first, *rest = map(_text, summary)
    opening = [f"<h3>{_text(title)}</h3>", f"<p><strong>{first}</strong></p>", *map("<p>{}</p>".format, rest)]
    small_print = (f"<p><small>{_text(note)}</small></p>" for note in notes)
    return "\n".join([_OPENING, *opening, *body, *small_print, "</div>"])


def text_table(headings: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """A table whose cells are escaped."""
    return f"<table>{_row('th', headings)}{''.join(_row('td', row) for row in rows)}</table>"


def scores_table(info: Mapping[str, Any], score: str, summary: pd.DataFrame) -> str:
    """The leading figures of a study's summary; empty if it has none."""
    formats = columns(Units(info["road"]), run_days(info))
    figures = [figure for figure in (*LEADING[score], "cvar_kmh") if figure in set(summary.figure)]
    if not figures:
        return ""
    keys = [*(key for key in info["cases"][0] if key in summary), "policy"]
    groups = list(summary[summary.figure.isin(figures)].groupby(keys, sort=False))
    rows = []
    for labels, own in groups[:_MOST_ROWS]:
        cells = {
            row.figure: formats[row.figure].text(row.mean, row.low, row.high) for row in own.itertuples()
        }
        rows.append([*labels, *(cells.get(figure, "") for figure in figures)])
    table = text_table([*keys, *(formats[figure].title for figure in figures)], rows)
    more = f" <code>summary</code> has all {len(groups)} rows." if len(groups) > _MOST_ROWS else ""
    return f"{table}<p><small>In brackets are 95% intervals.{more}</small></p>"


def _row(tag: str, cells: Iterable[object]) -> str:
    return f"<tr>{''.join(f'<{tag}>{_text(cell)}</{tag}>' for cell in cells)}</tr>"


def _text(value: object) -> str:
    return escape(str(value))
