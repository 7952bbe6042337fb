"""A run's readings as a CSV file, in the form that `advise` and `estimate` read."""

import numpy as np
import pandas as pd

from sim.analysis.wording import Units
from sim.results.folder import Folder
from sim.results.store import atomic
from sim.units import HOUR_S

FILE = "readings.csv"
_KEYS = ["day", "slot"]


def write_readings(results: Folder) -> None:
    """Write readings.csv into the folder of a `run`. A folder of format 1 or 2 lacks the counts, and gets none."""
    if "counts" in results.schemas and not results.table("spells").empty:
        with atomic(results.folder / FILE) as stream:
            # A policy's search can turn on a small difference, so the figures keep more digits than they deserve.
            readings_table(results).to_csv(stream, index=False, float_format="%.12g", lineterminator="\n")


def readings_table(results: Folder) -> pd.DataFrame:
    """A row for each slot and sensor, and one with no sensor's number for each permanent detector.

    A sensor that is on its way has the post that it is going to, and neither speed nor count. The charge is
    that at the end of the row's slot, and is given only where a period ends.
    """
    road, units = results.info["road"], Units(results.info["road"])
    slots = int(np.ceil((road["end_s"] - road["start_s"]) / road["slot_s"] - 1e-6))

    def slotted(table: str, ending: bool = False) -> pd.DataFrame:
        rows = results.table(table)
        slot = np.ceil((rows.time_s - road["start_s"]) / road["slot_s"] - 1e-6).astype(int) - ending
        return rows.assign(slot=slot).drop(columns=["case", "replication", "policy", "time_s"])

    spells = results.table("spells")
    times = pd.MultiIndex.from_product([spells.day.unique(), range(slots)], names=_KEYS).to_frame(index=False)
    times["time_s"] = road["start_s"] + times.slot * road["slot_s"]
    rows = pd.merge_asof(
        times.merge(spells.sensor.drop_duplicates(), how="cross").sort_values("time_s"),
        spells.assign(time_s=spells.start_s - 1e-6)[["day", "sensor", "time_s", "node"]].sort_values(
            "time_s"
        ),
        on="time_s",
        by=["day", "sensor"],
    )
    permanent = times.merge(pd.Series(road["permanent"], name="node", dtype=int), how="cross")
    rows = pd.concat([rows.astype({"sensor": "Int64"}), permanent])
    rows = rows.merge(slotted("counts"), "left", [*_KEYS, "node"])
    rows = rows.merge(slotted("charge", ending=True), "left", [*_KEYS, "sensor"])
    rows = rows.sort_values([*_KEYS, "sensor", "node"], ignore_index=True)

    sun = results.table("sunlight").sort_values("time_s")
    step_s = np.diff(sun.time_s.unique()[:2]).item()
    ghi_w_m2 = sun.set_index(["day", "time_s"]).ghi_w_m2.reindex([rows.day, rows.time_s // step_s * step_s])
    first = pd.Timestamp(results.table("days").date.min())
    speed = "speed_mph" if road["speed_unit"] == "mph" else "speed_kmh"
    return pd.DataFrame(
        {
            "timestamp": first + pd.to_timedelta(rows.day, "D") + pd.to_timedelta(rows.time_s.round(), "s"),
            "sensor": rows.sensor + 1,
            units.post_word: np.round(road["posts"], 6)[rows.node],
            speed: rows.speed_kmh * units.per_kmh,
            "count": (rows.flow_veh_h * road["slot_s"] / HOUR_S).round(6),
            "charge_wh": rows.charge_wh,
            "ghi_w_m2": ghi_w_m2.to_numpy(),
        }
    )
