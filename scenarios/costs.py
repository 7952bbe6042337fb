"""The table of what a fleet costs."""

from scenarios.table import Table


class Costs(Table):
    """Prices."""
