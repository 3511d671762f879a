"""Several workers on one search: threads, or Dask."""
