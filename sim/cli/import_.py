"""`roamsense import`: from an agency's detector files to a scenario."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sim.cli.files import expanded


def _flag(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def import_(
    context: typer.Context,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", help="Detector files, and any station list.", readable=False),
    ],
    out: Annotated[Path, _flag("ROAD.toml", "The scenario to write. Its data go beside it.")],
    force: Annotated[bool, typer.Option("--force", help="Replace the files of an earlier import.")] = False,
    direction: Annotated[
        str | None, _flag("increasing|decreasing", "Which way the posts run with the traffic.")
    ] = None,
    exclude_stations: Annotated[
        list[float] | None, _flag("POSITION", "Drop this station. Repeatable.", "--exclude-station")
    ] = None,
    freeway: Annotated[
        list[str] | None, _flag("NAME", "Keep this road, such as 405; or A,B for one road under two names.")
    ] = None,
    heading: Annotated[
        list[str] | None, _flag("N|S|E|W", "Keep this direction, if there are several.")
    ] = None,
    where: Annotated[
        list[str] | None,
        _flag("COLUMN=A,B", "Keep the rows or stations with these values; != drops them. Repeatable."),
    ] = None,
    from_post: Annotated[float | None, _flag("POSITION", "One end of the stretch to keep.")] = None,
    to_post: Annotated[float | None, _flag("POSITION", "Its other end.")] = None,
    hours: Annotated[str | None, _flag("HH:MM-HH:MM", "Keep this part of each day.")] = None,
    keep_imputed: Annotated[
        bool, typer.Option("--keep-imputed", help="Keep the agency's estimates, marked as such.")
    ] = False,
    days: Annotated[str | None, _flag("DAYS", "Use weekdays, weekends, or days such as tue,wed,thu.")] = None,
    first_date: Annotated[str | None, _flag("YYYY-MM-DD", "Use no day before this.")] = None,
    last_date: Annotated[str | None, _flag("YYYY-MM-DD", "Use no day after this.")] = None,
    test_from: Annotated[
        str | None, _flag("YYYY-MM-DD", "Score from this day on; earlier days are history.")
    ] = None,
    weather: Annotated[
        Path | None, _flag("FILE", "A year of TMY3, EPW, NSRDB, SAM or PVGIS weather.")
    ] = None,
    latitude: Annotated[
        float | None, _flag("DEGREES", "The road's place, if there is no weather file.")
    ] = None,
    longitude: Annotated[float | None, _flag("DEGREES", "Negative in the Americas.")] = None,
    timezone: Annotated[str | None, _flag("NAME", "The road's clock, such as America/Denver.")] = None,
    time_column: Annotated[str | None, _flag("NAME", "The column of times, with or without dates.")] = None,
    date_column: Annotated[str | None, _flag("NAME", "The column of dates, if they stand apart.")] = None,
    position_column: Annotated[str | None, _flag("NAME", "The column of positions along the road.")] = None,
    speed_column: Annotated[str | None, _flag("NAME", "The column of speeds.")] = None,
    flow_column: Annotated[str | None, _flag("NAME", "The column of flows; none to use no flows.")] = None,
    travel_time_column: Annotated[str | None, _flag("NAME", "The column of segments' travel times.")] = None,
    station_column: Annotated[str | None, _flag("NAME", "The column of stations' identifiers.")] = None,
    lane_column: Annotated[str | None, _flag("NAME", "The column of lanes.")] = None,
    freeway_column: Annotated[str | None, _flag("NAME", "The column of roads.")] = None,
    heading_column: Annotated[str | None, _flag("NAME", "The column of directions.")] = None,
    type_column: Annotated[
        str | None, _flag("NAME", "The column of kinds of station, which marks ramps.")
    ] = None,
    observed_column: Annotated[
        str | None, _flag("NAME", "The column of the share observed, or of marks on estimates.")
    ] = None,
    length_column: Annotated[str | None, _flag("NAME", "The column of segments' lengths.")] = None,
    order_column: Annotated[str | None, _flag("NAME", "The column of segments' order.")] = None,
    zone_column: Annotated[str | None, _flag("NAME", "The column of time zones.")] = None,
    latitude_column: Annotated[str | None, _flag("NAME", "The column of latitudes.")] = None,
    longitude_column: Annotated[str | None, _flag("NAME", "The column of longitudes.")] = None,
    speed_unit: Annotated[str | None, _flag("mph|km/h|m/s", "The unit of speeds.")] = None,
    position_unit: Annotated[str | None, _flag("mi|km|m|ft", "The unit of positions.")] = None,
    flow_unit: Annotated[
        str | None, _flag("count|veh/h", "Vehicles in each interval, or an hourly rate.")
    ] = None,
    decimal: Annotated[
        str | None, _flag("point|comma", "The decimal mark, where 1.234 could be either.")
    ] = None,
    date_order: Annotated[str | None, _flag("dmy|mdy|ymd", "The order in a date such as 05/08/2019.")] = None,
    date: Annotated[str | None, _flag("YYYY-MM-DD", "The day, if the file holds only times.")] = None,
    stamped: Annotated[str | None, _flag("start|end", "Which end of its interval a time marks.")] = None,
    clock: Annotated[
        str | None, _flag("local|utc", "What the times are in, whatever their marks say.")
    ] = None,
) -> None:
    """Turn detector files into a scenario.

    Reads tables (CSV, TSV, xlsx, Parquet) and the files of PeMS, NPMRDS, WebTRIS, NDW and SUMO, also in
    archives. Columns and units come from the headers; when a file cannot tell, the message names the flag to
    add. Any --*-column flag takes none, to ignore that kind of column.

    \b
    Example:
      roamsense import speeds.csv --out road.toml --weather site.epw
      roamsense design road.toml
    """
    from rich.console import Console

    from scenarios.detectors import import_road
    from sim.cli.import_summary import print_summary
    from sim.report import write_field_page

    flags = {name: value for name, value in context.params.items() if name != "files"}
    with Console(stderr=True).status("Importing"):
        imported = import_road(expanded(files), page=write_field_page, **flags)
    print_summary(imported)
