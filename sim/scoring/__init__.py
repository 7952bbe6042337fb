"""The errors that result."""
