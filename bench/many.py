"""Many instances in one call, beside HGS-CVRP on a sample of them: python -m bench.many

Each has 100 customers, uniform in a square, with demands from 1 to 9 and a capacity of 50, as Kool, van Hoof and
Welling (2019) draw theirs. HGS-CVRP gets 10 s on one core for each of the first twenty, and its plans are saved.
"""

import contextlib
import functools
import statistics
import time
from pathlib import Path
from typing import Any

import numpy as np

import gpusolve
from bench.common import gap, parser, print_table
from bench.emulator import emulated
from bench.peers.running import cost_by, snapshots

CUSTOMERS = 100
SIDE = 50  # Legs are given to HGS-CVRP in thousandths, and it refuses any above 100,000.
CAPACITY = 50
SAMPLE = 20
HGS_S = 10


def uniform(number: int) -> gpusolve.Instance:
    generator = np.random.default_rng(number)
    return gpusolve.Instance.from_arrays(
        xy=SIDE * generator.random((CUSTOMERS + 1, 2)),
        demands=[0, *generator.integers(1, 10, CUSTOMERS)],
        vehicles=[gpusolve.Vehicle(capacity=CAPACITY)],
        units="abstract",
        objective="distance",
    )


def cost_of_hgs(number: int) -> float:
    instance = uniform(number)
    return cost_by(instance, snapshots("hgs", instance, Path(f"uniform-{number}"), HGS_S, 1, 1), HGS_S)


def measured(count: int, **options: Any) -> dict[str, object]:
    references = [cost_of_hgs(number) for number in range(min(count, SAMPLE))]
    started = time.perf_counter()
    outcomes = gpusolve.solve_many([functools.partial(uniform, number) for number in range(count)], **options)
    seconds = time.perf_counter() - started
    results = [each for each in outcomes if isinstance(each, gpusolve.Result) and each.feasible]
    assert len(results) == count, "an instance has no feasible plan"
    gaps = [
        gap(gpusolve.check(uniform(number), results[number]).objective, reference)
        for number, reference in enumerate(references)
    ]
    return {
        "instances": count,
        "on": ", ".join(sorted({str(each.device) for each in results})),
        "seconds": seconds,
        "iterations each": round(statistics.fmean(each.iterations for each in results)),
        "mean gap to HGS-CVRP, %": f"{statistics.fmean(gaps):.3f}",
        "worst, %": max(gaps),
    }


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--count", type=int, default=10_000)
    arguments.add_argument("--seconds", type=float, default=120, help="for all of them")
    arguments.add_argument("--iterations", type=int, help="for each plan, in place of the seconds")
    arguments.add_argument("--device", default="auto")
    arguments.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    arguments.add_argument("--emulated", action="store_true", help="run the CUDA source on the CPU")
    options = arguments.parse_args()
    limit = {"time_limit": options.seconds} if options.iterations is None else {"iterations": options.iterations}
    parameters = {name: float(value) for name, value in (each.split("=") for each in options.set)}
    with emulated() if options.emulated else contextlib.nullcontext():
        device = 0 if options.emulated else options.device
        print_table([measured(options.count, device=device, threads=options.threads, parameters=parameters, **limit)])


if __name__ == "__main__":
    main()
