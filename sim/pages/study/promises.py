"""What each plan promised, beside what happened."""

import numpy as np

from sim.analysis import promises
from sim.analysis.columns import FigureFormat
from sim.analysis.samples import estimator_of
from sim.pages.frame.page import Block, Cell, Chart, Row, Section, Switch, Table
from sim.pages.frame.palette import INK, RED, Look, is_budget
from sim.pages.frame.plots import axis, curve
from sim.pages.study.figures import cell, columns
from sim.pages.study.subject import Subject

_MOST_DAYS = 400


def promise_sections(subject: Subject) -> list[Section]:
    """None if no contender promises anything."""
    if not (names := [name for name in promises.promisers(subject.evidence.samples) if not is_budget(name)]):
        return []
    blocks: list[Block] = [_table(subject, names)]
    switches = []
    if len(promises.promised_days(subject.evidence.samples, names[0])) > 1:
        blocks += [_days(subject, name, number, len(names) > 1) for number, name in enumerate(names)]
        robust = next((number for number, name in enumerate(names) if name.startswith("robust")), 0)
        switches = [Switch("promiser", "Contender", names, robust)] if len(names) > 1 else []
    lead = (
        "At the start of each day, a plan states a bound on that day's error: its forecast, plus "
        "what Γ links at their worst would add in each period. A good bound is kept often and is not loose."
    )
    return [Section("promises", "What the plans promised", lead, blocks, switches)]


def _table(subject: Subject, names: list[str]) -> Table:
    known = columns(subject)
    shown = {
        "promised_kmh": known["speed_mae_kmh"]._replace(heading="Promised", interval=False),
        "promise_slack_pct": FigureFormat("Above the mean error", "%", 0),
        "promise_gamma": FigureFormat("Budget", "Γ", 1),
        "promise_kept_pct": FigureFormat("Kept", "% of days", 0, interval=True),
    }
    rows = []
    for name in names:
        found = promises.figures(subject.evidence.samples, name)
        wanted = promises.confidence_pct(subject.results, name)
        cells = [cell(column, *found[figure]) for figure, column in shown.items()]
        independent = promises.independent_text(found["promise_independent_pct"].mean)
        rows.append(Row([subject.looks[name].cell, *cells, f"{wanted:g}%" if wanted else "–", independent]))
    headings = [Cell(column.heading, column.unit) for column in shown.values()]
    caption = (
        "The last column is Bertsimas and Sim's chance that the bound holds if every link in every period deviates "
        "on its own. A queue moves many together, so the share kept can be far lower. Small print is a 95% interval."
    )
    more = ["Calibrated for", "If independent"]
    return Table(
        "promise-table", f"Promises{subject.setting}", ["Contender", *headings, *more], rows, caption
    )


def _days(subject: Subject, name: str, number: int, switched: bool) -> Chart:
    days = promises.promised_days(subject.evidence.samples, name)[:_MOST_DAYS]
    x, per_kmh = np.arange(len(days)) + 1, subject.units.per_kmh
    promised = Look("promised", INK, "circle", "dash")
    kept, broken = subject.looks[name]._replace(label="kept", symbol="circle"), Look("broken", RED, "x")
    traces = [curve(promised, x, days.promised_kmh * per_kmh, mode="lines")]
    traces[0]["line"]["shape"] = "hvh"
    for look, which in ((kept, days.kept.to_numpy()), (broken, ~days.kept.to_numpy())):
        traces.append(curve(look, x[which], days.planned_kmh[which] * per_kmh, mode="markers"))
    score = "Field" if estimator_of(name) else "Speed"
    layout = {
        "xaxis": axis("Day", tickformat="d", dtick=1 if len(days) < 12 else None),
        "yaxis": axis(f"{score} error ({subject.speed_unit})", rangemode="tozero", hoverformat=".2f"),
    }
    legend = [promised.key, *(look.marker_key for look in (kept, broken))]
    title = f"Each day's error and promise, with {name}"
    when = {"promiser": number} if switched else {}
    return Chart(f"promise-days-{number}", title, traces, layout, legend=legend, wide=True, when=when)
