"""From a result folder to its report."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from scenarios.errors import InputError
from sim.report.render import write_page
from sim.report.studies.assembly import study_page
from sim.results import Results, read_manifest
from sim.study.store import MANIFEST
from sim.study.tables import SCHEMAS

_ALWAYS = {"kind": str, "name": str, "command": str, "complete": bool}
_OF_A_STUDY = {
    **dict.fromkeys(("seed", "days", "history_days", "replications"), int),
    **dict.fromkeys(("policies", "cases", "notes", "failed"), list),
    **{"measured": bool, "sunlight": str, "road": dict, "versions": dict},
}
_OF_A_ROAD = {
    **dict.fromkeys(("positions_km", "posts"), list),
    **dict.fromkeys(("post_unit", "speed_unit"), str),
    **dict.fromkeys(("free_speed_kmh", "start_s", "end_s", "period_s", "slot_s"), int | float),
}


def write_report(folder: Path) -> Path:
    """Write report.html and moves.csv into a result folder, from its stored files alone."""
    info = read_manifest(folder)
    _check_entries(folder, info, _ALWAYS)
    results = Results(folder)
    _check_entries(folder, info, _OF_A_STUDY)
    _check_entries(folder, info["road"], _OF_A_ROAD)
    for name, schema in SCHEMAS.items():
        _check_table(folder / f"{name}.parquet", schema.names, info["command"])
    write_page(study_page(results), path := folder / "report.html")
    return path


def _check_entries(folder: Path, entries: Mapping[str, Any], kinds: Mapping[str, Any]) -> None:
    for key, kind in kinds.items():
        if not isinstance(entries.get(key), kind):
            raise InputError(
                f"{folder / MANIFEST} is damaged: {key!r} is missing or wrong; run the study again"
            )


def _check_table(path: Path, columns: Iterable[str], command: str) -> None:
    try:
        missing = sorted(set(columns) - set(pq.read_schema(path).names))
        fault = f"has no column {missing[0]!r}" if missing else ""
    except (OSError, pa.ArrowException):
        fault = "is missing or damaged"
    if fault:
        raise InputError(f"{path} {fault}; to write it again, run: {command}")
