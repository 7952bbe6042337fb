"""Stage 2: find a sheet's table, and tell what each column holds."""
