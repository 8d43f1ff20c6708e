"""How the default algorithm would use more cores: python -m bench.scaling [PART]...

`serial` is measured. `simulation` runs many membranes on the cores that there are, and is no measure of time.
"""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import gpusolve
from bench.common import parser, print_table
from gpusolve.runtime.executors import Threads
from gpusolve_kernels.compiler.launcher import Launcher, Library

Rows = Iterator[dict[str, Any]]

INSTANCES = ("jd/input_node.csv", "gh1000/RC1_10_4.vrp", "cvrp/X-n1001-k43.vrp")
MEMBRANES = (2, 8, 32, 128)
ITERATIONS_EACH = 100_000
SEEDS = (1, 2, 3)
SERIAL_S = 30


def _in_python(instance: gpusolve.Instance, threads: int) -> dict[str, float]:
    """Over a run's epochs: the processor time of all threads outside the kernels, and the cores at work in them."""
    real_map = Threads.map
    in_kernels: list[float] = []
    marks: list[tuple[float, float, int, int]] = []  # When each epoch began: both clocks, kernel calls, and its tasks.

    def timed(entry: Any) -> Any:
        def call(words: bytes) -> int:
            started = time.thread_time()
            answer: int = entry(words)
            in_kernels.append(time.thread_time() - started)
            return answer

        return entry and call

    def marked(self: Threads, work: Any, problem: Any, tasks: Any) -> Any:
        marks.append((time.perf_counter(), time.process_time(), len(in_kernels), len(tasks)))
        return real_map(self, work, problem, tasks)

    def timing(owner: type, name: str) -> Any:
        real = getattr(owner, name)
        return mock.patch.object(owner, name, lambda *arguments: timed(real(*arguments)))

    with timing(Library, "entry"), timing(Launcher, "specialised"), mock.patch.object(Threads, "map", marked):
        gpusolve.solve(instance, time_limit=SERIAL_S, threads=threads, device="cpu", parameters={"partition_share": 0})
    walls, processors, calls, tasks = zip(*marks[1:])
    wall = walls[-1] - walls[0]
    kernels = sum(in_kernels[calls[0] : calls[-1]])
    python = processors[-1] - processors[0] - kernels
    return {
        "ms an epoch": 1e3 * wall / (len(walls) - 1),
        "ms of Python for a subproblem": 1e3 * python / sum(tasks[:-1]),
        "Python, % of an epoch": 100 * python / wall,
        "cores in kernels": kernels / wall,
    }


def serial(data: Path, threads: int) -> Rows:
    """Python runs on one core at a time, so the time of all threads in it is set against the length of an epoch."""
    for name in INSTANCES:
        instance = gpusolve.read(data / name)
        gpusolve.solve(instance, iterations=1000, device="cpu")
        yield {"instance": name} | _in_python(instance, threads)


def simulation(data: Path, threads: int) -> Rows:
    """Each membrane does the same number of iterations, as it would with a core of its own."""
    for name in INSTANCES:
        instance = gpusolve.read(data / name)
        row: dict[str, Any] = {"instance": name}
        for membranes in MEMBRANES:
            options: dict[str, Any] = {
                "iterations": membranes * ITERATIONS_EACH,
                "parameters": {"membranes": membranes},
            }
            results = [gpusolve.solve(instance, seed=seed, threads=threads, device="cpu", **options) for seed in SEEDS]
            row[f"{membranes} membranes"] = statistics.fmean(result.objective for result in results)
        yield row


PARTS = {"serial": serial, "simulation": simulation}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("parts", nargs="*", help=", ".join(PARTS))
    options = arguments.parse_args()
    for name in options.parts or PARTS:
        print_table(PARTS[name](options.data, options.threads))


if __name__ == "__main__":
    main()
