"""Time `import` against pandas.read_csv on generated 5-minute data for 100 stations.

    python benchmarks/importing.py [--days 91 182 365] [--repeats 3]

Each measurement runs in a fresh process, after its libraries are loaded, and the best of the repeats is
shown. The import is complete: it reads, checks, fills, writes and draws the page.
Memory is the process's peak (Unix only).
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.detectors import import_road
from sim.report import write_field_page

STATIONS = 100
SLOTS = 288


def generate(path: Path, days: int) -> None:
    """Write a long table with two daily queues and noise. 1% of rows are absent and 0.2% of speeds are −1."""
    rng = np.random.default_rng(0)
    hour, post = np.meshgrid(np.arange(SLOTS) / 12, 100 + 0.4 * np.arange(STATIONS), indexing="ij")
    queues = sum(
        np.exp(-(((hour - at) / 1.2) ** 2) - ((post - near) / 5) ** 2) for at, near in ((8, 112), (17, 130))
    )
    demand = 60 + 400 * np.sin(np.pi * hour / 24) ** 2
    with path.open("w", newline="") as stream:
        for day in range(days):
            start = pd.Timestamp("2023-01-01") + pd.Timedelta(days=day)
            speed = (68 - 50 * rng.uniform(0.4, 1) * queues + rng.normal(0, 2, hour.shape)).round(1).ravel()
            table = pd.DataFrame(
                {
                    "timestamp": pd.date_range(start, periods=SLOTS, freq="5min")
                    .astype(str)
                    .repeat(STATIONS),
                    "milepost": post.round(2).ravel(),
                    "speed_mph": np.where(rng.random(speed.size) < 0.002, -1, speed),
                    "volume": rng.poisson(demand).ravel(),
                }
            )
            table[rng.random(len(table)) >= 0.01].to_csv(stream, index=False, header=day == 0)


def run_import(path: Path) -> None:
    import_road(path, path.with_suffix(".toml"), force=True, page=write_field_page)


def measure(job: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """Return the job's seconds, and the process's peak memory in GB."""
    start = time.perf_counter()
    job(path)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def in_fresh_process(function: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--days", type=int, nargs="+", default=[91, 182, 365])
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()

    print("| Days | File, MB | pandas, s | import, s | Ratio | import, ms a day | Peak, GB |")
    print("|" + "---:|" * 7)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "road.csv"
        for days in arguments.days:
            generate(path, days)
            runs = np.array(
                [
                    [in_fresh_process(measure, job, path) for job in (pd.read_csv, run_import)]
                    for _ in range(arguments.repeats)
                ]
            )
            pandas_s, import_s = runs[:, :, 0].min(axis=0)
            print(
                f"| {days} | {path.stat().st_size / 1e6:.0f} | {pandas_s:.2f} | {import_s:.2f} "
                f"| {import_s / pandas_s:.2f} | {1000 * import_s / days:.1f} | {runs[:, 1, 1].max():.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
