"""The one loop that every study runs: cases, replications and their records."""
