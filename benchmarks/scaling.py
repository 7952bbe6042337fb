"""Time a whole `compare` on two workers against one.

    python benchmarks/scaling.py [--replications 200] [--workers 2] [--history-days N]

These are wall-clock times of the command, so they need idle cores. They include starting, history, tables and
report, but no compilation: a small study runs first.
"""

from measuring import header, parser, roamsense, row

from scenarios import load


def main() -> None:
    flags = parser(__doc__)
    flags.add_argument("--replications", type=int, default=200)
    flags.add_argument("--workers", type=int, default=2)
    flags.add_argument("--history-days", type=int, default=load("default").history.days)
    arguments = flags.parse_args()

    roamsense("compare", "default", "--replications", 2, "--set", "history.days=4")
    study = ("compare", "default", "--replications", arguments.replications)
    header("Workers", "Wall, s", "CPU, s", "Faster by")
    one_s = 0.0
    for workers in (1, arguments.workers):
        usage = roamsense(*study, "--set", f"history.days={arguments.history_days}", "--workers", workers)
        one_s = one_s or usage.wall_s
        row(workers, f"{usage.wall_s:.1f}", f"{usage.cpu_s:.1f}", f"{one_s / usage.wall_s:.2f}×")


if __name__ == "__main__":
    main()
