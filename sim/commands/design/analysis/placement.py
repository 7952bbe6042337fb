"""Where the sensors of a design stand. They are numbered from 1, upstream first, as they stand at the start."""

import datetime as dt

import pandas as pd

from scenarios.schema import Scenario
from sim.analysis.wording import clock
from sim.commands.design.analysis.advice import FleetAdvice
from sim.units import DAY_S

SHEET_FILE = "crew-sheet.csv"


def placement(advice: FleetAdvice) -> pd.DataFrame:
    """In the direction of travel, in the user's own posts, with coordinates if the import had them."""
    option, coordinates = advice.shown, advice.road.get("coordinates")
    numbers = range(1, option.sensors + 1)
    table = pd.DataFrame(
        {
            "sensor": numbers,
            advice.units.post_word: [round(post, 4) for post in option.posts],
            "mover": ["fixed" if node in advice.held_ends else option.mover for node in option.nodes],
        }
    )
    if coordinates:
        table[["latitude", "longitude"]] = [coordinates[node] for node in option.nodes]
    return table.assign(sensor_number=numbers)


def crew_sheet(advice: FleetAdvice) -> pd.DataFrame | None:
    """A row for each set-up of a closure and each sensor; None unless the sensors move in a work zone.

    It gives where the sensor stands when the closure starts. If it was moved since the closure before, the row also
    gives from where and when; a sensor that was moved several times has a row for each move.
    """
    option = advice.shown
    if not (advice.is_work_zone and option.moves):
        return None
    scenario, post = Scenario.model_validate(advice.folder.scenario), advice.units.post_word
    assert scenario.road is not None

    def stamp(day: int, time_s: float) -> str:
        return f"{scenario.start_date + dt.timedelta(day)} {clock(time_s)}"

    moves = advice.stages.table("moves", "choice", option.name)
    moves = moves[(moves.policy == option.name) & (moves.replication == 0) & ~moves.skipped]
    starts_s = [setup.day * DAY_S + setup.start_s for setup in scenario.schedule]
    # A move during the last closure is listed with it, so that none is left off the sheet.
    moves = moves.assign(
        setup=pd.Index(starts_s[:-1]).searchsorted(moves.day * DAY_S + moves.time_s, "right")
    )
    rows: list[tuple] = []
    at = list(option.posts)
    for number, setup in enumerate(scenario.schedule):
        closure = stamp(setup.day, setup.start_s), round(scenario.road.posts.at(setup.from_km), 3)
        for sensor in range(option.sensors):
            own = moves[(moves.setup == number) & (moves.sensor == sensor)].sort_values(["day", "time_s"])
            for day, time_s, to_post in zip(own.day, own.time_s, own.to_post, strict=True):
                rows.append(
                    (*closure, sensor + 1, round(to_post, 3), round(at[sensor], 3), stamp(day, time_s))
                )
                at[sensor] = to_post
            if own.empty:
                rows.append((*closure, sensor + 1, round(at[sensor], 3), "", ""))
    return pd.DataFrame(
        rows, columns=["closure_start", f"taper_{post}", "sensor_number", post, f"from_{post}", "move_at"]
    )
