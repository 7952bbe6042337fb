"""The page of a design, and the files that say where its sensors stand."""
