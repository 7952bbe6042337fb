"""Time this tree against an earlier commit, in one run, through the public API and the command line.

    python benchmarks/release.py COMMIT [--repeats 3] [--no-start]

A replication and a day of history are the CPU time that one more of them adds to a `compare` of `default`. The
start is the wall time of `roamsense` with no arguments and nothing compiled, so it needs idle cores. The two
trees take turns, and figures are medians.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from measuring import POLICIES, ROOT, header, parser, roamsense, row

MARGINAL = f"""
import json, tempfile, time, sim

def cpu_s(*policies, **options):
    start = time.process_time()
    sim.compare("default", policies, **options)
    return time.process_time() - start

with tempfile.TemporaryDirectory() as out:
    cpu_s(*{POLICIES}, replications=2, out=out)
    few, many = (cpu_s(*{POLICIES}, replications=count, out=out) for count in (3, 24))
short, long = (cpu_s("static", replications=1, changes={{"history.days": days}}) for days in (2, 42))
print(json.dumps([(many - few) / 20, (long - short) / 40]))
"""
"""A study resumes, so the second of those runs one replication, and the third 21."""
WORK = (
    "A replication of five policies, CPU",
    "A day of history, CPU",
    "`roamsense` with nothing compiled, wall",
)


def seconds(tree: Path, start: bool) -> list[float]:
    env = {"PYTHONPATH": str(tree)}
    found = json.loads(
        subprocess.check_output([sys.executable, "-c", MARGINAL], cwd=tree, env=os.environ | env)
    )
    if start:
        with tempfile.TemporaryDirectory() as cache:
            found.append(roamsense(env=env | {"NUMBA_CACHE_DIR": cache}, tree=tree).wall_s)
    return found


def main() -> None:
    flags = parser(__doc__)
    flags.add_argument("commit")
    flags.add_argument("--repeats", type=int, default=3)
    flags.add_argument("--no-start", action="store_true")
    arguments = flags.parse_args()

    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.check_output(["git", "archive", arguments.commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(earlier, filter="data")
        turns = [
            [seconds(tree, not arguments.no_start) for tree in (ROOT, Path(earlier))]
            for _ in range(arguments.repeats)
        ]
    header("Work", "Now, s", f"At {arguments.commit}, s", "Faster by")
    for work, (now_s, then_s) in zip(WORK, np.transpose(turns), strict=False):
        ratios = then_s / now_s
        spread = f"{np.median(ratios):.2f}× ({ratios.min():.2f} to {ratios.max():.2f})"
        row(work, f"{np.median(now_s):.3g}", f"{np.median(then_s):.3g}", spread)


if __name__ == "__main__":
    main()
