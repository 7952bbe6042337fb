"""The table of places that are barred or already watched."""

from scenarios.table import Table


class Sites(Table):
    """Places, as the user's own posts."""
