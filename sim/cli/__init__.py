"""The command line. Commands import what they need when they run, so that `--help` answers at once."""

import sys

import typer

from sim.cli import files, studies
from sim.cli.import_ import import_
from sim.cli.solve import solve

app = typer.Typer(
    help="Where should mobile speed sensors stand on a highway, and is moving them worth it?\n\n"
    "With no arguments, this runs `roamsense compare default`.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    studies.compare,
    studies.run,
    studies.stress,
    studies.sweep,
    files.scenarios,
    files.copy,
    files.report,
):
    app.command()(command)
app.command()(solve)
app.command("import")(import_)


def main() -> None:
    """Run the command line; bad input ends it with one message and status 2."""
    from scenarios.errors import InputError

    if len(sys.argv) == 1:
        sys.argv += ["compare", "default"]
    try:
        app(prog_name="roamsense")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
