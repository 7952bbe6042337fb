"""Scenarios, and readers for detector and weather files."""
