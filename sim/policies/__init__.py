"""Policies: where the sensors start, and when they move."""
