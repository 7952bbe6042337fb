"""Stage 1: open a file, whatever its kind, as sheets of text cells."""
