"""What an iteration of the CUDA C++ search is worth, beside one of the CPU's: python -m bench.iterations [FILE]...

One plan is cooled in the emulator, in an H100's layout and with no help from the host. The CPU cools one on one thread.
Both do the same number of iterations, so no time enters.
"""

import functools
import statistics
from pathlib import Path
from typing import Any
from unittest import mock

import gpusolve
from bench.common import best_known, gap, parser, print_table
from bench.emulator import EmulatedCard, emulated
from bench.registers import H100
from bench.rule_files import FILES
from gpusolve.algorithms.default.recombination import Recombination

GREEN_FILES = ["jd/input_node.csv", "cvrp/X-n1001-k43.vrp", "gh1000/RC1_10_4.vrp", "gh1000/R2_10_1.vrp"]


def costs(data: Path, name: str, iterations: int, seeds: list[int]) -> dict[str, object]:
    instance = FILES[name](data) if name in FILES else gpusolve.read(data / name)

    def mean_cost(**options: Any) -> float:
        results = [gpusolve.solve(instance, iterations=iterations, threads=1, seed=seed, **options) for seed in seeds]
        assert all(result.feasible for result in results)
        return statistics.fmean(result.objective for result in results)

    on_cpu = mean_cost(device="cpu", parameters={"partition_share": 0})
    with emulated(functools.partial(EmulatedCard, limits=H100)), mock.patch.object(Recombination, "_start"):
        on_card = mean_cost(device=0, require_gpu=True, parameters={"device_plans": 1})
    reference = (name not in FILES and best_known(data / name)) or on_cpu
    return {"instance": instance.name, "CPU, gap %": gap(on_cpu, reference), "CUDA, gap %": gap(on_card, reference)}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("files", nargs="*", default=GREEN_FILES, help=f"paths in the data, or {', '.join(FILES)}")
    arguments.add_argument("--iterations", type=int, default=1_000_000)
    arguments.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    options = arguments.parse_args()
    print_table(costs(options.data, name, options.iterations, options.seeds) for name in options.files)


if __name__ == "__main__":
    main()
