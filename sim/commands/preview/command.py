"""The command `preview`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from sim.terminal import options as flag


def preview(
    scenario: flag.ScenarioArgument,
    sets: flag.SetOption = None,
    seed: flag.SeedOption = 0,
    replication: Annotated[int, typer.Option(min=0, help="Which day, as a study counts them.")] = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="The page.", show_default="one under results/")
    ] = None,
    as_json: flag.JsonOption = False,
    verbose: flag.VerboseOption = False,
) -> None:
    """See a road's traffic, and a closure's queue and delay.

    For each lane closure it gives the capacity, the queue and delay by hour against your limits, and where the first
    warning sign must stand. Its page also draws the road and one day of traffic.

    Example: roamsense preview lane-closure
    """
    from sim.execution.progress import open_bars

    with open_bars(shown=True) as bars:
        from scenarios import load
        from scenarios.errors import InputError

        if out and out.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"--out names the page to write, so it should end in .html, not {out.name!r}")
        loaded = load(scenario, sets)
        from sim.commands.preview import function
        from sim.commands.preview.page import preview_page
        from sim.pages.frame.render import write_page
        from sim.results.store import default_folder

        found = function.preview(loaded, seed, replication, bars.show)
        page = preview_page(found)
        path = out or Path(f"{default_folder(loaded.name, 'preview', str(replication))}.html")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_page(page, path)
    if as_json:
        print(json.dumps(found.document(), indent=1))
    else:
        from sim.commands.preview.terminal import show_preview
        from sim.terminal.tables import open_console

        show_preview(open_console(), found, page, verbose)
    print(f"Picture: {path}", file=sys.stderr if as_json else sys.stdout)
