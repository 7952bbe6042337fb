"""Scenarios, and readers for detector and weather files."""

from scenarios.errors import InputError
from scenarios.loading import load
from scenarios.schema import Scenario

__all__ = ["InputError", "Scenario", "load"]
