"""The commands `scenarios`, `copy` and `report`."""

from pathlib import Path
from typing import Annotated

import typer


def scenarios() -> None:
    """List the built-in scenarios.

    Example: roamsense scenarios
    """
    from scenarios.loading import builtin, load

    for name in builtin():
        print(f"{name:<12} {load(name).description}")


def copy(
    name: Annotated[str, typer.Argument(help="A built-in scenario.")],
    file: Annotated[Path, typer.Argument(help="The TOML file to write. It must not exist yet.")],
) -> None:
    """Copy a built-in scenario, as a start for your own.

    The copy keeps its comments.

    Example: roamsense copy default my-road.toml
    """
    from scenarios.errors import InputError, nearest
    from scenarios.files.text import shell_command
    from scenarios.loading import builtin

    if name not in builtin():
        raise InputError(f"there is no built-in scenario {name!r}; {nearest(name, builtin())}")
    # Without its `name` line, a scenario is named after its file.
    text = builtin()[name].read_text(encoding="utf-8").replace(f'name = "{name}"\n', "", 1)
    try:
        with file.open("x", encoding="utf-8") as stream:
            stream.write(text)
    except FileExistsError:
        raise InputError(f"{file} exists already, and is left as it is; choose another name") from None
    step = "preview" if "\n[[closures]]" in text else "compare"
    print(f"Wrote {file}. Edit it, then run: {shell_command('roamsense', step, file)}")


def report(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")]) -> None:
    """Build DIR/report.html again from the stored tables.

    Example: roamsense report my-results
    """
    from sim.pages.folder import write_report

    print(f"Report: {write_report(folder)}")
