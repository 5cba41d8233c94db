"""Start or join a Dask cluster and run opaque tasks on it."""
