"""The columns of each result table, and one replication's rows as bytes that hold no pickle."""

import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

_KEY = "case:int replication:int "
_COLUMNS = {
    "replications": (
        "policy:str date:str vehicles:int mean_travel_time_s congested_pct speed_mae_kmh local_mae_kmh "
        "congested_mae_kmh travel_time_mae_s bottleneck_benefit events:int events_detected:int "
        "detection_delay_s moves:int skipped_moves:int distance_km drive_wh blind_min lowest_charge_wh "
        "final_charge_wh solver_timeouts:int forecasts:int forecasts_inside:int"
    ),
    "periods": (
        "policy:str day:int period:int start_s vehicles:int speed_mae_kmh local_mae_kmh mean_charge_wh "
        "nodes:ints"
    ),
    "sensors": (
        "policy:str sensor:int start_node:int end_node:int moves:int distance_km moving_min flat_min "
        "failed_min solar_wh spilled_wh standby_wh drive_wh lowest_charge_wh final_charge_wh"
    ),
    "moves": (
        "policy:str day:int period:int time_s sensor:int from_node:int to_node:int from_post to_post "
        "distance_km skipped:bool"
    ),
    "field": "day:int time_s node:int speed_kmh",
    "readings": "policy:str day:int time_s node:int speed_kmh",
    "spells": "policy:str day:int sensor:int state:str node:int from_node:int start_s end_s",
    "charge": "policy:str day:int sensor:int time_s charge_wh",
    "sunlight": "day:int time_s ghi_w_m2",
}
_TYPES = {
    "": pa.float64(),
    "int": pa.int64(),
    "str": pa.string(),
    "bool": pa.bool_(),
    "ints": pa.list_(pa.int64()),
}

SCHEMAS = {
    table: pa.schema(
        [(name, _TYPES[kind]) for name, _, kind in (c.partition(":") for c in (_KEY + columns).split())]
    )
    for table, columns in _COLUMNS.items()
}


def pack(tables: Mapping[str, Sequence[Mapping[str, Any]]], case: int, replication: int) -> bytes:
    """A zip archive with one Arrow stream for each table."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, blocks in tables.items():
            schema, stream = SCHEMAS[name], io.BytesIO()
            columns: dict[str, list] = {column: [] for column in schema.names}
            for block in blocks:
                lists = {
                    key: np.asarray(v).tolist() if not isinstance(v, list) else v for key, v in block.items()
                }
                rows = next((len(value) for value in lists.values() if isinstance(value, list)), 1)
                for column, value in (lists | {"case": case, "replication": replication}).items():
                    columns[column] += value if isinstance(value, list) else [value] * rows
            with pa.ipc.new_stream(stream, schema) as writer:
                writer.write_table(pa.table(columns, schema=schema))
            archive.writestr(zipfile.ZipInfo(name), stream.getvalue(), zipfile.ZIP_DEFLATED, 1)
    return packed.getvalue()


def unpack(path: Path) -> Iterator[tuple[str, pa.Table]]:
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            yield name, pa.ipc.open_stream(archive.read(name)).read_all()
