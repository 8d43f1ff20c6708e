"""Importing this imports all that a worker needs. Workers are forked from a process that has done so."""

import importlib

import gpusolve

for name in dir(gpusolve):
    if not name.startswith("plot_"):  # No task needs Matplotlib.
        getattr(gpusolve, name)
for name in (
    "gpusolve_cli.server.cuopt.tasks",
    "gpusolve_cli.server.page_tasks",
    "gpusolve_cli.server.vroom",
    "highspy",
    "scipy.sparse.csgraph",
    "scipy.spatial",
):
    importlib.import_module(name)
