"""The stored folder, and the figures and verdicts that come from it alone."""
