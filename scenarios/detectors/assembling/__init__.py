"""Stage 5: lay all readings on one grid of days, intervals and stations, and fill its gaps."""
