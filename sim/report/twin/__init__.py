"""The page of a calibration."""

from pathlib import Path
from typing import TYPE_CHECKING

from sim.report.frame.render import write_page

if TYPE_CHECKING:
    from sim.studies.calibrate.outcome import Calibration


def write_twin_page(calibration: "Calibration", path: str | Path) -> None:
    """Write the page that shows how well a twin matches its road."""
    from sim.report.twin.assembly import twin_page  # here, because it loads the simulator

    write_page(twin_page(calibration), Path(path))
