"""Placement and relocation problems, and their solvers."""
