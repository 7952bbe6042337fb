"""The command line. Commands import what they need when they run, so that `--help` answers at once."""

import sys

import typer

from sim.cli.import_ import import_

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("import")(import_)


def main() -> None:
    """Run the command line; bad input ends it with one message and status 2."""
    from scenarios.errors import InputError

    try:
        app(prog_name="roamsense")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
