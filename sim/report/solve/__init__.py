"""The sections of the report of `solve`."""
