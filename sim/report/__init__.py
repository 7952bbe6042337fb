"""Self-contained HTML pages, built from stored files alone."""

from sim.report.field import write_field_page
from sim.report.folder import write_report

__all__ = ["write_field_page", "write_report"]
