"""From a result folder to its report."""

from pathlib import Path

from sim.report.design.assembly import design_page
from sim.report.frame.page import Page
from sim.report.frame.render import write_page
from sim.report.solve.assembly import solve_page
from sim.report.solve.solved import Solved
from sim.report.studies.assembly import study_page
from sim.report.studies.subject import Subject
from sim.results.folder import check_entries, read_manifest
from sim.results.results import Results


def page_of(folder: Path) -> Page:
    info = read_manifest(folder)
    check_entries(folder, info, {"kind": str, "name": str, "command": str, "complete": bool})
    if info["kind"] == "design":
        return design_page(Results(folder))
    return (
        solve_page(Solved(folder, info)) if info["kind"] == "solve" else study_page(Subject(Results(folder)))
    )


def write_report(folder: Path) -> Path:
    """Write report.html and moves.csv into a result folder, from its stored files alone."""
    write_page(page_of(Path(folder)), path := Path(folder) / "report.html")
    return path
