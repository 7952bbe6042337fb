"""Tasks on one process, a pool or Dask, with progress and interrupts. It knows nothing of roads."""
