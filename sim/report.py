"""Self-contained HTML pages, and their charts as plotly figures."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from sim.commands.calibrate.page import write_twin_page
from sim.commands.estimate.outcome import Estimates
from sim.commands.estimate.page import estimate_page, write_estimate_page
from sim.commands.import_.page import write_field_page
from sim.pages.folder import page_of, write_report
from sim.pages.notebook import figures_of
from sim.results.folder import Folder

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from sim.commands.calibrate.calibration import Calibration

__all__ = ["figures", "write_estimate_page", "write_field_page", "write_report", "write_twin_page"]


def figures(
    results: "Folder | Calibration | Estimates | str | Path", **switches: str | int
) -> dict[str, "Figure"]:
    """Each chart of a result folder's report, or of a twin's or an estimate's page, by name.

    Parameters
    ----------
    results
        The result of a study or its folder, or that of `sim.calibrate` or `sim.estimate`.
    **switches
        An option for any of the page's switches, by its label or its number: `policy="even"`, `day=2`. By default
        a chart is given as the page first shows it.

    Returns
    -------
    A plotly figure for each chart.

    Raises
    ------
    InputError
        If the page has no such switch or option.
    """
    if isinstance(results, Folder | str | PathLike):
        page = page_of(results.folder if isinstance(results, Folder) else Path(results))
    elif isinstance(results, Estimates):
        page = estimate_page(results)
    else:
        from sim.commands.calibrate.page.assembly import twin_page  # here, because it loads the simulator

        page = twin_page(results)
    return figures_of(page, switches)
