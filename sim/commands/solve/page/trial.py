"""The front's plans in the simulator, beside standing still."""

import pandas as pd

from scenarios.files.text import shell_command
from scenarios.wording import counted
from sim.commands.solve.page.solved import Solved
from sim.commands.solve.verdict import (
    MARGIN_PCT,
    MOST_SKIPPED_PCT,
    OBJECTIONS,
    OBJECTIVES,
    STATIC,
    rivals,
    skipped_share,
)
from sim.pages.frame.page import Block, Cell, Chart, Key, Listing, Row, Section, Table
from sim.pages.frame.palette import BLUE, INK, RED, Look
from sim.pages.frame.plots import axis, curve, segments

_GREY = "#8b959e"
_FAILED, _PASSED = Look("failed the trial", _GREY, "circle"), Look("passed", BLUE, "circle")
_STATIC, _CHOSEN = Look("static", INK, "square"), Look("chosen", RED, "star")
_PAPERS = Look("the paper's pick", "#e69f00", "diamond")


def trial_section(solved: Solved) -> Section:
    trial = solved.trial
    points = dict.fromkeys([STATIC, solved.tried(solved.chosen.point).point, solved.info["unrestricted"], 0])
    flags = ["--set", "policy.plan.file=plan.json", "--policies", rivals(solved.info)]
    flags += ["--seed", seed] if (seed := solved.info.get("seed")) else []
    command = shell_command("roamsense", "compare", "scenario.toml", *flags)
    blocks: list[Block] = [
        _table(solved, "picks", "The picks, beside standing still", list(points), folded=False),
        _chart(solved),
        _table(solved, "trial", "Every plan", sorted(trial.point), folded=True),
    ]
    measured = solved.scenario.measured if solved.scenario else None
    if measured is None or measured.test_from:
        blocks.append(Listing("To try the chosen plan on other days, from this folder", command))
    lead = (
        f"Each plan was run on {counted(int(trial.days.iloc[0]), 'day')} of history, with real batteries and "
        f"blind time. It passes if it skips at most {MOST_SKIPPED_PCT:g}% of its moves, and its error is not clearly "
        f"above that of static, the best fixed layout, nor more than {MARGIN_PCT:g}% above, promised or realized."
    )
    return Section("simulator", "Promised and realized", lead, blocks)


def _roles(solved: Solved, row: pd.Series) -> list[str]:
    held = {
        _CHOSEN.label: row.point == solved.tried(solved.chosen.point).point,
        _PAPERS.label: row.point == solved.info["unrestricted"],
        "least promised error": row.point == 0,
        f"fails on {OBJECTIONS[row.objection]}": bool(row.objection),
    }
    return [role for role, holds in held.items() if holds]


def _name(row: pd.Series) -> str:
    return "static" if row.point == STATIC else f"Plan {row.point}"


def _table(solved: Solved, name: str, title: str, points: list[int], *, folded: bool) -> Table:
    rows = []
    for row in map(solved.tried, points):
        roles = _roles(solved, row)
        interval = "" if pd.isna(row.gain_low_pct) else f"{row.gain_low_pct:z.1f} to {row.gain_high_pct:z.1f}"
        gain = Cell(*(text.replace("-", "−") for text in (f"{row.gain_pct:+z.1f}%", interval)))
        cells: list[Cell | str] = [
            Cell(_name(row), "; ".join(roles)),
            *(
                Cell(solved.figure(k, row[f"realized_{k}"], 3), f"promised {solved.figure(k, row[k], 3)}")
                for k in OBJECTIVES
            ),
            "" if row.point == STATIC else gain,
            Cell(str(row.moves), f"{skipped_share(row)} skipped" if row.moves else ""),
        ]
        rows.append(Row(cells, marked=_CHOSEN.label in roles))
    gain = Cell("Gain on static", "95% interval")
    headings: list[Cell | str] = ["Plan", *map(solved.heading, OBJECTIVES), gain, "Moves"]
    return Table(name, title, headings, rows, "Large figures are the means of the days run.", folded=folded)


def _chart(solved: Solved) -> Chart:
    trial, factor = solved.trial, solved.measures.factor("error")
    promised, realized = trial.error * factor, trial.realized_error * factor
    x, y = segments(promised, realized), segments(trial.benefit, trial.realized_benefit)
    traces = [curve(_FAILED, x, y, mode="lines", line={"color": _GREY, "width": 1}, hoverinfo="skip")]
    legend = [Key("from what was promised", _GREY)]
    chosen, papers = solved.tried(solved.chosen.point).point, solved.info["unrestricted"]
    for look, shown, size in (
        (_FAILED, trial.objection != "", 8),
        (_PASSED, (trial.objection == "") & (trial.point != STATIC), 9),
        (_PAPERS, (trial.point == papers) & (papers != chosen), 14),
        (_STATIC, trial.point == STATIC, 11),
        (_CHOSEN, trial.point == chosen, 18),
    ):
        if shown.any():
            marker = {"color": look.colour, "symbol": look.symbol, "size": size}
            text = [f"{_name(row)}, {counted(row.moves, 'move')}" for _, row in trial[shown].iterrows()]
            dots = {"mode": "markers", "marker": marker, "text": text, "hoverinfo": "text"}
            traces.append(curve(look, realized[shown], trial.realized_benefit[shown], **dots))
            legend.append(look.marker_key)
    across, up = (axis(f"{name} ({detail})") for name, detail, _ in map(solved.heading, ("error", "benefit")))
    layout = {"xaxis": across, "yaxis": up}
    return Chart("realized", "What the plans realized", traces, layout, "", legend, height=380, wide=True)
