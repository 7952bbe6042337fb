"""The paper's whole-day problem."""
