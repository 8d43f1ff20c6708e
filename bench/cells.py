"""What a GPU's batches gain, measured by running them through the CPU launcher: python -m bench.cells

Each line starts from the same plan, and runs one batch of one shape. Shapes with the same rows times
iterations are the same work.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import gpusolve
from bench.common import gap, parser, print_table
from gpusolve.algorithms.default.device import cell_task
from gpusolve.algorithms.default.parameters import MembraneParameters, mean_leg_cost
from gpusolve.encoding.given import itineraries_of
from gpusolve.encoding.network import Network
from gpusolve.encoding.schedules import row_of
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.cell_batch import search_cells
from gpusolve_kernels.devices.batch_search import CpuSearcher

START_ITERATIONS = 500_000
SHAPES: list[dict[str, Any]] = [
    {"device_rows": 256},
    {"device_rows": 1024},
    {"device_rows": 4096},
    {"device_rows": 1024, "device_seeds": 1},
    {"device_rows": 1024, "device_seeds": 32},
    {"device_rows": 1024, "device_customers": 25},
    {"device_rows": 1024, "device_customers": 100},
    {"device_rows": 1024, "device_customers": 200},
    {"device_rows": 1024, "device_temperature": 0.1},
    {"device_rows": 1024, "device_temperature": 2.0},
    {"device_rows": 256, "device_iterations": 4000},
]


def gains(path: Path, shapes: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    network = Network(gpusolve.read(path))
    start = gpusolve.solve(
        network.instance, iterations=START_ITERATIONS, threads=2, device="cpu", parameters={"partition_share": 0}
    )
    plan = Candidate(row_of(itineraries_of(network, start)))
    for shape in shapes:
        parameters = replace(MembraneParameters(), **shape)
        began = time.perf_counter()
        task = cell_task(network, parameters, plan, mean_leg_cost(network.problem, plan.row), np.random.default_rng(1))
        found = search_cells(network.searchable, task, CpuSearcher())
        named = {
            name.removeprefix("device_"): value
            for name, value in vars(parameters).items()
            if name.startswith("device_")
        }
        yield {
            f"{path.stem}: rows": named.pop("rows"),
            **named,
            "gain %": f"{-gap(found.plan.cost, start.objective):.3f}",
            "CPU seconds": time.perf_counter() - began,
        }


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("files", nargs="*", default=["jd/input_node.csv", "gh1000/RC1_10_4.vrp"])
    options = arguments.parse_args()
    for name in options.files:
        print_table(gains(options.data / name, SHAPES))


if __name__ == "__main__":
    main()
