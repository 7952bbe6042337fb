"""The whole of `roamsense import`, as one function."""

import datetime as dt
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from scenarios.detectors.log import Imported, ImportLog
from scenarios.detectors.options import ImportOptions, from_flags
from scenarios.detectors.reading.all_files import in_order
from scenarios.detectors.steps import read_road
from scenarios.detectors.writing import PageWriter, Targets
from scenarios.measured import Measured, SpeedField, choose_days, split_days
from scenarios.weather import Solar, load_weather
from scenarios.wording import counted


def import_road(
    files: str | Path | Iterable[str | Path],
    out: str | Path,
    *,
    force: bool = False,
    days: str | Sequence[str] | None = None,
    first_date: dt.date | str | None = None,
    last_date: dt.date | str | None = None,
    test_from: dt.date | str | None = None,
    weather: str | Path | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    page: PageWriter | None = None,
    **options: Any,
) -> Imported:
    """Turn detector files into a scenario that replays them, as `roamsense import` does.

    Parameters
    ----------
    files
        Tables of readings and any station lists, in any order. Columns and units are told from their headers.
    out
        The scenario to write, such as "road.toml". Its data go beside it.
    force
        Replace the files of an earlier import.
    days, first_date, last_date
        The days that the scenario uses, such as "weekdays" within a range of dates. Every usable day is stored.
    test_from
        Score the days from this date on, and keep the earlier ones as history.
    weather, latitude, longitude
        A year of TMY3, EPW, NSRDB, SAM or PVGIS weather; or else the road's place, in degrees north and east.
    page
        Called with the speed field and a path to draw it to, such as `sim.report.write_field_page`.
    **options
        The command's other flags, with underscores: `direction`, `exclude_stations`, `freeway`, `heading`, `where`,
        `from_post`, `to_post`, `hours` and `keep_imputed` choose the road; `speed_column`, `speed_unit`, `timezone`
        and the like say what the headers do not. A flag that repeats takes a list.

    Returns
    -------
    Imported
        The speed field, the files written, and an account of what was understood and changed.

    Raises
    ------
    InputError
        If a file cannot be read or is ambiguous, or `out` exists. The message names the remedy, and nothing is written.
    TypeError
        If a keyword is not one of the command's flags.
    """
    paths = in_order(files)
    reading = from_flags(ImportOptions, options)
    place = {"file": weather, "latitude": latitude, "longitude": longitude, "timezone": reading.timezone}
    solar = from_flags(Solar, place)
    targets = Targets(Path(out), solar.file, page)
    targets.check([*paths, *filter(None, [solar.file])], force)
    choice = {"days": days, "first_date": first_date, "last_date": last_date, "test_from": test_from}
    measured = from_flags(Measured, {"file": targets.field, **choice})

    log = ImportLog()
    field = read_road(paths, reading, measured.includes, log)
    _describe_days(measured, field, log)
    if solar.file is None and solar.latitude is None:
        where = "--latitude and --longitude"
        if field.coordinates is not None:
            where = "--latitude {:.2f} --longitude {:.2f}".format(*field.coordinates[len(field.posts) // 2])
        log.fact("Sun", f"a default site's stands in; give --weather FILE, or {where}")
    else:
        log.fact("Sun", load_weather(solar, field.timezone).description)
        if field.timezone is None:
            log.fact("Sun", "add --timezone if the road's clocks change in summer")
    targets.write(field, measured, solar, paths)
    return Imported(field, tuple(targets.paths()), log.understood(), log.changes(), tuple(log.warnings))


def _describe_days(measured: Measured, field: SpeedField, log: ImportLog) -> None:
    chosen = choose_days(measured, field)
    history, test = split_days(measured, chosen)
    if len(chosen.dates) < len(field.dates):
        log.fact("Days", f"{len(chosen.dates)} chosen")
    if history != test:
        log.fact("Days", f"{counted(len(history), 'day')} of history and {len(test)} to score")
    elif len(history) == 1:
        log.fact("Days", "one day has no history, so only policies that need none can run")
