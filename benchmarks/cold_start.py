"""Time `--help`, and `python run_sim.py` with and without compiled code. The difference is compilation.

    python benchmarks/cold_start.py [ARGUMENT ...]

Arguments go to the command, for a smaller trial: `compare default --replications 4`.
"""

import argparse
import tempfile

from measuring import Usage, header, parser, roamsense, row


def main() -> None:
    flags = parser(__doc__)
    flags.add_argument("command", nargs=argparse.REMAINDER)
    command = flags.parse_args().command

    header("Start", *Usage.COLUMNS)
    row("`--help`", *roamsense("--help").cells)
    with tempfile.TemporaryDirectory() as cache:
        for start in ("Empty cache", "Compiled code cached"):
            row(start, *roamsense(*command, env={"NUMBA_CACHE_DIR": cache}).cells)


if __name__ == "__main__":
    main()
