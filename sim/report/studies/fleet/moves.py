"""The schedule of moves in the first run, as a table and as a file."""

from typing import Any

import pandas as pd

from sim.report.frame.page import Cell, Download, Row, Table
from sim.report.frame.plots import post_name
from sim.report.frame.spreadsheet import moves_csv
from sim.report.studies.subject import Subject
from sim.results.analysis.wording import clock
from sim.units import MINUTE_S

_MOST_ROWS = 2500


def moves_table(subject: Subject, moves: pd.DataFrame, days: int) -> Table:
    """The first `days`, switched by policy and day."""
    moves, speed_m_s = moves[moves.day < days], subject.scenario.fleet.speed_m_s
    most = _MOST_ROWS // (days * len(subject.policies))
    shown, rows = moves.groupby(["policy", "day"]).head(most), []
    move: Any
    for move in shown.itertuples():
        blind = "skipped" if move.skipped else f"{1000 * move.distance_km / speed_m_s / MINUTE_S:.0f}"
        when = {"policy": subject.policies.index(move.policy)} | ({"day": move.day} if days > 1 else {})
        posts = (f"{post:.2f}" for post in (move.from_post, move.to_post))
        rows.append(Row([clock(move.time_s), str(move.sensor), *posts, blind], when))
    post = post_name(subject.post_unit).lower()
    headings: list[Cell | str] = [
        "Sets out",
        "Sensor",
        Cell("From", post),
        Cell("To", post),
        Cell("Drives", "min"),
    ]
    caption = "Sensors count from 0 in the direction of travel."
    caption += f" Only a day's first {most} moves are listed; the CSV file has all." * (
        len(shown) < len(moves)
    )
    empty = "No sensor moves under this policy on this day."
    return Table("moves", "The schedule of moves", headings, rows, caption, empty=empty, wide=False)


def moves_file(subject: Subject, moves: pd.DataFrame) -> Download:
    post = "milepost" if subject.post_unit == "mi" else "km"
    places = (f"from_{post}", f"to_{post}", f"distance_{subject.post_unit}")
    dates = {day: subject.date(day).isoformat() for day in moves.day.unique()}
    rows = (
        (
            subject.looks[move.policy].label,
            dates[move.day],
            clock(move.time_s),
            move.sensor,
            *(round(value, 3) for value in (move.from_post, move.to_post, move.distance_km * subject.per_km)),
            "skipped" if move.skipped else "made",
        )
        for move in moves.itertuples()
    )
    return moves_csv(("policy", "date", "time", "sensor", *places, "status"), rows)
