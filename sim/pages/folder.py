"""From a result folder to its report."""

from pathlib import Path

from pydantic import ValidationError

from scenarios.errors import InputError
from scenarios.schema import Scenario
from sim.pages.frame.page import Page
from sim.pages.frame.render import write_page
from sim.results.folder import Folder, check_entries, read_manifest
from sim.results.kinds import STUDIES, command_module


def page_of(folder: Path) -> Page:
    info = read_manifest(folder)
    check_entries(folder, info, {"kind": str, "name": str, "command": str, "complete": bool})
    if info["kind"] not in (*STUDIES, "solve"):
        raise InputError(f"{folder} holds the results of `{info['kind']}`; read its tables with pandas")
    return command_module(info["kind"], "page").page(folder)


def stored_scenario(results: Folder) -> Scenario:
    """The folder's scenario, validated. Raises `InputError` if it is damaged."""
    try:
        return Scenario.model_validate(results.scenario)
    except ValidationError:
        raise InputError(
            f"{results.folder}: scenario.toml is damaged; to write it again, run: {results.info['command']}"
        ) from None


def write_report(folder: Path) -> Path:
    """Write report.html and moves.csv into a result folder, from its stored files alone."""
    write_page(page_of(Path(folder)), path := Path(folder) / "report.html")
    return path
