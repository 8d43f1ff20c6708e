"""How much of the papers' algorithms runs on the device, and how little travels: python -m bench.residence

The share is of one CPU thread's time, in the kernels that a GPU would run. Bytes are counted only if there is a GPU.
"""

import math
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

import gpusolve
from bench.common import parser, print_table
from gpusolve import Instance
from gpusolve.algorithms import mimoa
from gpusolve.membranes.run import Run

GENERATIONS = 20
COUNTED_GENERATIONS = 4
COUNTED_CUSTOMERS = 30
POPULATIONS = (16, 64, 256)

# The parameters that say how many plans a generation has.
SIZES = {
    "miha": ("population", "neighbours", "archive"),
    "hybrid-tabu": ("random_moves",),
    "phea": ("population",),
    "mimoa": ("population",),
}


def instance_for(algorithm: str, customers: int) -> Instance:
    return gpusolve.generate(customers, preset="bj120") if algorithm == "mimoa" else gpusolve.generate(customers)


def each_generation(read: Callable[[Run], tuple[float, ...]], instance: Instance, **options: Any) -> list[float]:
    """How much each of some counters rises in a generation, from the end of the first on."""
    readings = []
    advance = Run.advance

    def noted(run: Run, iterations: int) -> None:
        advance(run, iterations)
        if run.iterations:
            readings.append(read(run))

    with mock.patch.object(Run, "advance", noted):
        gpusolve.solve(instance, threads=options.pop("threads", 1), **options)
    return [(last - first) / (len(readings) - 1) for first, last in zip(readings[0], readings[-1])]


def share(algorithm: str, customers: int) -> dict[str, object]:
    def read(run: Run) -> tuple[float, ...]:
        return time.perf_counter(), run.devices.cpu.seconds, run.devices.cpu.launches

    instance = instance_for(algorithm, customers)
    whole, batches, launches = each_generation(
        read, instance, algorithm=algorithm, device="cpu", iterations=GENERATIONS
    )
    return {
        "algorithm": algorithm,
        "ms a generation": 1e3 * whole,
        "launches": launches,
        "in device work, %": 100 * batches / whole,
    }


def traffic(algorithm: str) -> dict[str, object]:
    def read(run: Run) -> tuple[float, ...]:
        assert run.devices.gpu is not None
        return (run.devices.gpu.bytes_moved,)

    row: dict[str, object] = {"algorithm": algorithm}
    options = {"algorithm": algorithm, "require_gpu": True, "iterations": COUNTED_GENERATIONS}
    for size in POPULATIONS:
        parameters = dict.fromkeys(SIZES[algorithm], size)
        instance = instance_for(algorithm, COUNTED_CUSTOMERS)
        with mock.patch.object(mimoa, "WHOLE_FRONT_S", math.inf):  # That goes by the clock, and not by generations.
            [moved] = each_generation(read, instance, parameters=parameters, **options)
        row[f"bytes, {size} plans"] = round(moved)
    return row


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--customers", type=int, default=1000)
    customers = arguments.parse_args().customers
    print_table(share(algorithm, customers) for algorithm in SIZES)
    if gpusolve.devices()[2].available:
        print_table(traffic(algorithm) for algorithm in SIZES)


if __name__ == "__main__":
    main()
