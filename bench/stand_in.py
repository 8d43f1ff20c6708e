"""What a GPU's iterations gain, measured with the CPU launcher in its place: python -m bench.stand_in

Three runs are compared: the CPU alone, the CPU alone for 16 times as long, and the first with a stand-in device that
does 16 times its iterations, in the rows and rounds of a GPU. All count iterations, so no time enters.
"""

import statistics
from collections.abc import Iterator, Mapping
from typing import Any
from unittest import mock

import gpusolve
from bench.common import parser, print_table
from gpusolve import Instance
from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.membranes.budget import EPOCH_ITERATIONS, SHORTER_WITH_A_GPU
from gpusolve_kernels.devices.batch_search import Ending, Teams
from gpusolve_kernels.devices.cpu import Cpu

FILES = ["jd/input_node.csv", "gh1000/RC1_10_4.vrp", "cvrp/X-n1001-k43.vrp"]
FACTOR = 16
MEMBRANES = 2


class StandIn(Cpu):
    name = "stand-in"


def on_stand_in(
    instance: Instance, iterations: int, seed: int, threads: int, parameters: Mapping[str, float]
) -> tuple[float, int]:
    """The objective, and the iterations of all the device's rows."""
    rows = parameters.get("device_rows", MembraneParameters.device_rows)
    each = int(FACTOR * MEMBRANES * EPOCH_ITERATIONS / SHORTER_WITH_A_GPU / rows)
    chosen = {"membranes": MEMBRANES, "device_iterations": each, **parameters}
    done = 0
    finish = Teams.finish

    def counted(teams: Teams) -> Ending:
        nonlocal done
        ending = finish(teams)
        done += int(ending.iterations.sum())
        return ending

    with (
        mock.patch("gpusolve.solving.open_gpus", return_value=[StandIn(threads)]),
        mock.patch.object(Teams, "finish", counted),
    ):
        result = gpusolve.solve(
            instance, iterations=iterations, seed=seed, threads=threads, device=0, parameters=chosen
        )
    assert result.feasible
    assert result.device == StandIn.name
    return result.objective, done


def on_cpu(instance: Instance, iterations: int, seed: int, threads: int) -> float:
    parameters = {"membranes": MEMBRANES}
    options: dict[str, Any] = {"seed": seed, "threads": threads, "device": "cpu", "parameters": parameters}
    return gpusolve.solve(instance, iterations=iterations, **options).objective


def gains(instance: Instance, iterations: int, seeds: int, threads: int, rows: list[int]) -> Iterator[dict[str, Any]]:
    every_seed = range(1, seeds + 1)
    short, long = (
        statistics.mean(on_cpu(instance, count, seed, threads) for seed in every_seed)
        for count in (iterations, FACTOR * iterations)
    )
    for count in rows:
        runs = [on_stand_in(instance, iterations, seed, threads, {"device_rows": count}) for seed in every_seed]
        helped = statistics.mean(objective for objective, _ in runs)
        yield {
            "instance": instance.name,
            "rows": count,
            "CPU": short,
            f"{FACTOR} times as long": long,
            "with the stand-in": helped,
            "its iterations, times the CPU's": statistics.mean(done for _, done in runs) / iterations,
            "share of the gain": (short - helped) / (short - long),
        }


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("files", nargs="*", default=FILES)
    arguments.add_argument("--iterations", type=int, default=200_000)
    arguments.add_argument("--seeds", type=int, default=3)
    arguments.add_argument("--rows", type=int, nargs="+", default=[MembraneParameters.device_rows])
    options = arguments.parse_args()
    instances = (gpusolve.read(options.data / name) for name in options.files)
    print_table(
        row
        for instance in instances
        for row in gains(instance, options.iterations, options.seeds, options.threads, options.rows)
    )


if __name__ == "__main__":
    main()
