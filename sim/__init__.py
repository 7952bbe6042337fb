"""Simulation, policies, studies and reports."""
