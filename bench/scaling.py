"""How the default algorithm would use more cores: python -m bench.scaling [PART]...

`serial` is measured. `simulation` runs many membranes on the cores that there are, and is no measure of time.
"""

import statistics
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from unittest import mock

import gpusolve
from bench.common import parser, print_table
from gpusolve.runtime.executors import Threads, epoch_seconds_for
from gpusolve_kernels.devices.native.launcher import Launcher

Rows = Iterator[dict[str, Any]]

INSTANCES = ("jd/input_node.csv", "gh1000/RC1_10_4.vrp", "cvrp/X-n1001-k43.vrp")
MEMBRANES = (2, 8, 32, 128)
ITERATIONS_EACH = 100_000
SEEDS = (1, 2, 3)
SERIAL_S = 10


def serial(data: Path) -> Rows:
    """Python runs on one core at a time. On one thread, that is all the time outside the kernels."""
    real_run = Launcher.run
    real_map = Threads.map
    in_kernels = 0.0
    epochs: list[tuple[float, int]] = []  # The time outside the kernels when each began, and its cells.

    def timed(self: Any, values: Sequence[object], features: Any) -> Any:
        nonlocal in_kernels
        started = time.perf_counter()
        answer = real_run(self, values, features)
        in_kernels += time.perf_counter() - started
        return answer

    def counted(self: Threads, work: Any, problem: Any, tasks: Any) -> Any:
        epochs.append((time.perf_counter() - in_kernels, len(tasks)))
        return real_map(self, work, problem, tasks)

    for name in INSTANCES:
        instance = gpusolve.read(data / name)
        gpusolve.solve(instance, iterations=1000, device="cpu")
        epochs.clear()
        with mock.patch.object(Launcher, "run", timed), mock.patch.object(Threads, "map", counted):
            gpusolve.solve(instance, time_limit=SERIAL_S, threads=1, device="cpu", parameters={"partition_share": 0})
        began, cells = zip(*epochs)
        in_python = (began[-1] - began[0]) / sum(cells[:-1])
        yield {"instance": name, "ms of Python for a cell": 1e3 * in_python} | {
            f"% of an epoch on {cores} cores": 100 * cores * in_python / epoch_seconds_for(cores) for cores in MEMBRANES
        }


def simulation(data: Path) -> Rows:
    """Each membrane does the same number of iterations, as it would with a core of its own."""
    for name in INSTANCES:
        instance = gpusolve.read(data / name)
        row: dict[str, Any] = {"instance": name}
        for membranes in MEMBRANES:
            options: dict[str, Any] = {
                "iterations": membranes * ITERATIONS_EACH,
                "parameters": {"membranes": membranes},
            }
            results = [gpusolve.solve(instance, seed=seed, device="cpu", **options) for seed in SEEDS]
            row[f"{membranes} membranes"] = statistics.fmean(result.objective for result in results)
        yield row


PARTS = {"serial": serial, "simulation": simulation}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("parts", nargs="*", help=", ".join(PARTS))
    options = arguments.parse_args()
    for name in options.parts or PARTS:
        print_table(PARTS[name](options.data))


if __name__ == "__main__":
    main()
