"""Self-contained HTML pages, built from stored files alone."""

from sim.report.estimate import write_estimate_page
from sim.report.field import write_field_page
from sim.report.folder import write_report
from sim.report.notebook import figures
from sim.report.twin import write_twin_page

__all__ = ["figures", "write_estimate_page", "write_field_page", "write_report", "write_twin_page"]
