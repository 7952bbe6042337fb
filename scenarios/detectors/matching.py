"""Read a fleet's new readings for a known road: by sensor, and at the road's nodes."""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios import limits
from scenarios.detectors.assembling.grid import Grid
from scenarios.detectors.assembling.standstill import statuses
from scenarios.detectors.log import ImportLog
from scenarios.detectors.options import ImportOptions, from_flags
from scenarios.detectors.placing.station import Station
from scenarios.detectors.reading.all_files import Contents, find_contents, in_order
from scenarios.detectors.recognizing.column_names import LENGTH_M, SPEED_M_S, read_header
from scenarios.detectors.recognizing.layout import SheetLayout
from scenarios.detectors.steps import read_grid
from scenarios.detectors.tracking import NOBODY, carried, nodes_of, sensors_of
from scenarios.errors import InputError
from scenarios.measured import SpeedField
from scenarios.silence import Status, with_standing
from scenarios.tables.table import DAY_S
from scenarios.wording import counted, listed, post_text

Files = str | Path | Iterable[str | Path]

MAX_PAST_END_M = 810.0
"""A sensor within half a mile of the road's end still tells of it. One farther out is on another stretch."""
_ROUNDING_M = 81.0
"""A post that is rounded to a tenth of a mile lies this far from its node at most."""
_GONE_S = DAY_S
"""A sensor that has sent nothing for this long is taken to have left."""
_SIMULATED_INTERVAL_S = 300
_KMH = SPEED_M_S["km/h"]


@dataclass(frozen=True, eq=False)
class KnownRoad:
    """The road that readings are for. A file that names no units is read in the road's."""

    posts: np.ndarray
    """[node], in the direction of travel."""
    post_unit: str
    speed_unit: str
    field: SpeedField | None = None


@dataclass(frozen=True, eq=False)
class NodeReadings:
    """The result of `read_at_nodes`."""

    timestamps: np.ndarray
    """[time], when each interval starts on the road's wall clock: all from each day's first reading to its last."""
    interval_s: float
    speed_m_s: np.ndarray
    """[time, node], NaN where nothing was measured. Of two sensors near one node, it is the slower."""
    notes: tuple[str, ...]
    """What was dropped or assumed, and warnings."""
    status: np.ndarray
    """[time, node]: the `scenarios.silence.Status` of the sensor there, or -1 where none stands."""
    fastest_m_s: np.ndarray
    """[time, node]: the faster of two sensors near one node, and otherwise the same speed."""
    flow_veh_s: np.ndarray
    """[time, node], NaN where nothing was counted."""


@dataclass(frozen=True, eq=False)
class FleetReadings:
    """What each sensor reported. Arrays are by [time, sensor], with NaN where nothing was given."""

    road: KnownRoad
    timestamps: np.ndarray
    interval_s: float
    names: tuple[str, ...]
    """As in the files; empty for a sensor that they do not name."""
    reported: np.ndarray
    """Whether the files have anything from it in this interval, if only its name and post."""
    post: np.ndarray
    """Where it last reported from, in the road's unit."""
    speed_kmh: np.ndarray
    """`STANDING_KMH` where it was silent in standing traffic."""
    flow_veh_s: np.ndarray
    status: np.ndarray
    """Codes of `scenarios.silence.Status`."""
    battery_share: np.ndarray
    battery_wh: np.ndarray
    sunlight_w_m2: np.ndarray
    notes: tuple[str, ...]

    def until(self, time: np.datetime64) -> "FleetReadings":
        """Only the intervals that have ended by then, and the sensors that had reported."""
        times = self.timestamps + np.timedelta64(int(self.interval_s), "s") <= time
        sensors = self.reported[times].any(axis=0)
        arrays: dict[str, Any] = {
            name: values[times][:, sensors] for name, values in vars(self).items() if np.ndim(values) == 2
        }
        names = tuple(compress(self.names, sensors))
        return replace(self, timestamps=self.timestamps[times], names=names, **arrays)

    def at_nodes(self) -> NodeReadings:
        """Give each sensor's readings to a node beside it."""
        road, (times, sensors) = self.road, self.post.shape
        if (size := times * len(road.posts)) > limits.MAX_FIELD_VALUES:
            raise InputError(
                f"intervals × nodes come to {size:,}, past the limit of {limits.MAX_FIELD_VALUES:,}. "
                "Give fewer days."
            )
        now_s = np.broadcast_to(self.timestamps.astype(np.int64)[:, None], self.post.shape)
        posts = np.where(now_s - carried(now_s, self.reported) < _GONE_S, self.post, np.nan)
        node = nodes_of(posts, road.posts)
        slowest_kmh, fastest_kmh, flow_veh_s = np.full((3, times, len(road.posts)), np.nan)
        status = np.full(slowest_kmh.shape, NOBODY, np.int8)
        for sensor in range(sensors):
            rows = np.flatnonzero(node[:, sensor] != NOBODY)
            cells = rows, node[rows, sensor]
            own_kmh, own = self.speed_kmh[rows, sensor], self.status[rows, sensor]
            other_kmh = slowest_kmh[cells]
            flow_veh_s[cells] = np.fmax(flow_veh_s[cells], self.flow_veh_s[rows, sensor])
            status[cells] = np.where(
                np.isnan(other_kmh) & np.isnan(own_kmh),
                np.maximum(own, status[cells]),  # an empty road says more than a lost report
                np.where(np.isnan(other_kmh) | (own_kmh < other_kmh), own, status[cells]),
            )
            slowest_kmh[cells] = np.fmin(other_kmh, own_kmh)
            fastest_kmh[cells] = np.fmax(fastest_kmh[cells], own_kmh)
        notes = (*self.notes, *_off_nodes(posts[node != NOBODY], road.posts[node[node != NOBODY]], road))
        return NodeReadings(
            self.timestamps,
            self.interval_s,
            slowest_kmh * _KMH,
            notes,
            status,
            fastest_kmh * _KMH,
            flow_veh_s,
        )


def read_at_nodes(files: Files, road: SpeedField | np.ndarray, **options: Any) -> NodeReadings:
    """Read any files that `import_road` can, from sensors anywhere along a road, and fill nothing.

    Parameters
    ----------
    files
        A sensor is placed by the identifier that the road was imported with, or else by its post.
    road
        A stored field, or a simulated road's nodes in km.
    **options
        The keywords of `import_road` that read files.

    Returns
    -------
    NodeReadings
        Each sensor's readings stand at the node nearest to it.

    Raises
    ------
    InputError
        If a file cannot be read, or no sensor stands on the road.
    """
    if isinstance(road, SpeedField):
        known = KnownRoad(road.posts, road.post_unit, road.speed_unit, road)
    else:
        known = KnownRoad(np.asarray(road, float), "km", "km/h")
    return read_fleet(files, known, **options).at_nodes()


def read_fleet(readings: Files | pd.DataFrame, road: KnownRoad, **options: Any) -> FleetReadings:
    """Read the files that `read_at_nodes` takes, or such a table, and keep each sensor's readings apart."""
    if isinstance(readings, pd.DataFrame):
        with tempfile.TemporaryDirectory(prefix="roamsense-") as folder:
            indexed = isinstance(readings.index, pd.DatetimeIndex) or any(readings.index.names)
            readings.to_csv(file := Path(folder, "readings.csv"), index=indexed)
            return read_fleet(file, road, **options)
    paths, log, flags = in_order(readings), ImportLog(), from_flags(ImportOptions, options)
    contents = find_contents(paths, flags, log)
    contents = Contents(
        [_with_defaults(table, road, flags, log) for table in contents.tables],
        _known_stations(contents.stations, road.field) if road.field else contents.stations,
    )
    usual_s = round(road.field.interval_s) if road.field else _SIMULATED_INTERVAL_S
    grid, reading = read_grid(contents, flags, log, usual_s)
    posts = (grid.posts * (LENGTH_M[reading.post_unit] / LENGTH_M[road.post_unit])).round(6)
    fleet = _by_sensor(grid, posts, _on_road(posts, road, paths[0], log), road)
    if not fleet.reported.any():
        reasons = listed(log.changes(), 3) or "Its speeds are all empty"
        raise InputError(f"{paths[0]}: no speed at the road's stations is usable. {reasons}.")
    return replace(fleet, notes=(*log.changes(), *log.warnings))


def _with_defaults(table: SheetLayout, road: KnownRoad, flags: ImportOptions, log: ImportLog) -> SheetLayout:
    """What a table leaves unsaid is as on the road, and a flow that names no unit is a count."""
    about = [*table.headers, read_header(table.title), read_header(table.sheet.tab)]
    timezone = road.field.timezone if road.field else None
    defaults: dict[str, str | None] = {"timezone": timezone or table.known.timezone}
    if not (flags.speed_unit or table.known.speed_unit or any(each.speed_unit for each in about)):
        defaults["speed_unit"] = road.speed_unit
        if table.with_role("speed") or not table.with_role("travel time"):
            log.change(
                f"speeds with no unit read in {road.speed_unit}, as on the road; --speed-unit sets another"
            )
    if not (table.known.position_unit or any(each.length_unit for each in about)):
        defaults["position_unit"] = road.post_unit
    conventions = replace(table.conventions, bare_flow_is_count=True)
    return replace(table, known=table.known.model_copy(update=defaults), conventions=conventions)


def _known_stations(stations: dict[str, Station], field: SpeedField) -> dict[str, Station]:
    """The road's own identifiers stand where they did. A list adds only others on the same road."""
    if not field.identifiers:
        return stations
    unit = next((each.unit for each in stations.values()), field.post_unit)
    posts = field.posts * (LENGTH_M[field.post_unit] / LENGTH_M[unit])
    # Their road was chosen at import, so it is not asked for again.
    known = {
        key: replace(stations.get(key, Station()), post=posts[node], unit=unit, about={}, doubts=())
        for key, node in field.identifiers.items()
    }
    roads = {(stations[key].freeway, stations[key].heading) for key in known if key in stations}
    others = {
        key: each
        for key, each in stations.items()
        if not roads or (each.segment is None and (each.freeway, each.heading) in roads)
    }
    return others | known


def _on_road(found: np.ndarray, road: KnownRoad, source: Path, log: ImportLog) -> np.ndarray:
    """The stations that stand on the road, in the direction of travel. `found` are their posts, which rise."""
    posts, unit = road.posts, road.post_unit
    past_m = np.abs(found - found.clip(posts.min(), posts.max())) * LENGTH_M[unit]
    others = [post_text(post, 3) for post in found[past_m > MAX_PAST_END_M]]
    span = f"from {post_text(posts[0], 3)} to {post_text(posts[-1], 3)} {unit}"
    if len(others) == len(found):
        raise InputError(
            f"{source}: none of its stations, at {listed(others, 12)} {unit}, is on the road, which runs {span}. "
            "Check the road and the positions."
        )
    if others:
        log.warn(
            f"{counted(len(others), 'station')} left out, as the road runs {span}: {listed(others, 12)}."
        )
    return np.flatnonzero(past_m <= MAX_PAST_END_M)[:: 1 if posts[-1] > posts[0] else -1]


def _off_nodes(found: np.ndarray, given: np.ndarray, road: KnownRoad) -> list[str]:
    """A note on the sensors whose readings are given to a node that is some way off."""
    far = np.abs(found - given) * LENGTH_M[road.post_unit] > _ROUNDING_M
    pairs = np.unique(found[far] + 1j * given[far])
    moved = [f"{post_text(pair.real, 3)} at {post_text(pair.imag, 3)}" for pair in pairs]
    return (
        [f"readings from between nodes are shown at a node beside them: {listed(moved, 6)}"] if moved else []
    )


def _by_sensor(grid: Grid, posts: np.ndarray, stations: np.ndarray, road: KnownRoad) -> FleetReadings:
    clock, devices = grid.clock, grid.devices
    assert devices is not None
    time_s = clock.start_s + clock.interval_s * np.arange(clock.slots)
    within = (time_s >= clock.spans_s[:, :1]) & (time_s < clock.spans_s[:, 1:]) & (clock.changes() <= 0)
    timestamps = (clock.days[:, None] * DAY_S + time_s)[within].astype("datetime64[s]")

    def by_station(layer: np.ndarray | None) -> np.ndarray:
        if layer is None:
            return np.broadcast_to(np.nan, (len(timestamps), len(stations)))
        return layer[within][:, stations]

    along = 1 if road.posts[-1] > road.posts[0] else -1
    status = by_station(statuses(grid, along * posts * LENGTH_M[road.post_unit]))
    speed_kmh = with_standing(by_station(grid.speed_m_s) / _KMH, status)
    flow_veh_s = by_station(grid.flow_veh_s)
    reported = (status != Status.UNKNOWN) | np.isfinite(flow_veh_s) | by_station(grid.zero)
    named = None if devices.sensor is None else by_station(devices.sensor)

    station = sensors_of(reported, named, len(devices.names))
    names = [*devices.names, *[""] * (station.shape[1] - len(devices.names))]
    heard = np.flatnonzero((station != NOBODY).any(axis=0))
    station = station[:, heard]

    def by_sensor(values: np.ndarray, otherwise: float = np.nan) -> np.ndarray:
        return np.where(station == NOBODY, otherwise, np.take_along_axis(values, station, axis=1))

    return FleetReadings(
        road=road,
        timestamps=timestamps,
        interval_s=float(clock.interval_s),
        names=tuple(names[sensor] for sensor in heard),
        reported=station != NOBODY,
        post=carried(by_sensor(posts[None, stations]), station != NOBODY),
        speed_kmh=by_sensor(speed_kmh),
        flow_veh_s=by_sensor(flow_veh_s),
        status=by_sensor(status, Status.UNKNOWN).astype(np.int8),
        battery_share=by_sensor(by_station(devices.battery_share)),
        battery_wh=by_sensor(by_station(devices.battery_wh)),
        sunlight_w_m2=by_sensor(by_station(devices.sunlight_w_m2)),
        notes=(),
    )
