"""The schedule of moves in the first run, as a table and as a file."""

from typing import Any

import pandas as pd

from sim.analysis.wording import clock
from sim.pages.frame.page import Cell, Download, Row, Table
from sim.pages.frame.plots import post_name
from sim.pages.frame.spreadsheet import moves_csv
from sim.pages.study.subject import Subject
from sim.units import MINUTE_S

_MOST_ROWS = 2500


def moves_table(subject: Subject, moves: pd.DataFrame, days: list[int]) -> Table:
    """Those of `days`, switched by policy and day."""
    moves, most = moves[moves.day.isin(days)], _MOST_ROWS // (len(days) * len(subject.policies))
    shown, rows = moves.groupby(["policy", "day"]).head(most), []
    move: Any
    for move in shown.itertuples():
        blind = "skipped" if move.skipped else f"{_blind_min(subject, move.distance_km):.0f}"
        on_day = {"day": days.index(move.day)} if len(days) > 1 else {}
        when = {"policy": subject.policies.index(move.policy)} | on_day
        posts = (f"{post:.2f}" for post in (move.from_post, move.to_post))
        rows.append(Row([clock(move.time_s), str(move.sensor + 1 or "–"), *posts, blind], when))
    post = post_name(subject.post_unit).lower()
    headings: list[Cell | str] = [
        "Sets out",
        "Sensor",
        Cell("From", post),
        Cell("To", post),
        Cell("Blind for", "min"),
    ]
    caption = "Sensors count from 1, by where they start. In the CSV file that is the column sensor_number."
    if len(shown) < len(moves):
        caption += f" Only a day's first {most} moves are listed; the CSV file has all."
    empty = "No sensor moves under this contender on this day."
    return Table("moves", "The schedule of moves", headings, rows, caption, empty=empty, wide=False)


def _blind_min(subject: Subject, distance_km: float) -> float:
    fleet = subject.scenario.fleet
    if subject.by_crew:
        return fleet.crew.setup_min + 60 * distance_km / fleet.crew.speed_kmh
    return 1000 * distance_km / fleet.speed_m_s / MINUTE_S


def moves_file(subject: Subject, moves: pd.DataFrame) -> Download:
    post = subject.units.post_word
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
            move.sensor + 1 or "",
        )
        for move in moves.itertuples()
    )
    return moves_csv(("policy", "date", "time", "sensor", *places, "status", "sensor_number"), rows)
