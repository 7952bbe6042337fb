"""Studies: many replications of one or more cases, run anywhere and stored as they finish."""
