"""Where and for how long a search runs: the clock, signals, checkpoints, devices, threads and Dask."""
