"""Counts from the kernels' PTX: python -m bench.warps [FILE|KIND]...

It needs a stand-in CUDA driver that interprets PTX and counts, as the module `mockgpu`.
Nothing here is a time from a GPU.
"""

import importlib
import sys
from dataclasses import replace
from typing import Any
from unittest import mock

import numpy as np

import gpusolve
from bench import residence
from bench.common import print_table
from bench.kinds import KINDS
from bench.mock_card import adapted, instructions_in
from bench.registers import H100
from gpusolve import Instance
from gpusolve.algorithms import hybrid_tabu
from gpusolve.encoding.network import Network
from gpusolve.membranes.breeding import Breeder, job_batch
from gpusolve.membranes.population import Population
from gpusolve.membranes.run import Run
from gpusolve.timing.samples import SamplePopulation, sample_plan
from gpusolve_kernels import rows
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.device import Build
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.papers import jobs

START_ITERATIONS = 100_000
WARM_UP_ROUNDS = 20
ROUNDS = 60
SCORED_PLANS = 8
JOBS: dict[str, tuple[int, dict[str, Any]]] = {  # How many of each, and their fields.
    "SWAP": (30, {}),
    "HIGH_COST": (4, {"first": range(4)}),
    "LONG_WAIT": (4, {"first": range(4)}),
    "RELOCATE": (8, {}),
    "SPLIT_ROUTE": (1, {}),
    "RANDOM_ROUTES": (1, {"rate": 0.5}),
}


def search(network: Network, counts: Any) -> dict[str, object]:
    """One plan in an H100's layout. A generation of no rounds gives what cutting, loading and scoring take."""
    with adapted(H100):
        sample = SamplePopulation(network, sample_plan(network, START_ITERATIONS), Gpu(0))
        sample.anneal(WARM_UP_ROUNDS)
        counts.stats()
        sample.anneal(0, seed=2)
        around = instructions_in(counts.stats())
        look = sample.anneal(ROUNDS, seed=2)
        in_all = instructions_in(counts.stats())
    layout = sample.population.kernels.layout
    return {
        "search": network.instance.name,
        "warp instructions an iteration": round((in_all - around) / look.iterations),
        "the rest of a generation, in rounds": around / ((in_all - around) / ROUNDS),
        "moves accepted, %": 100 * look.accepted / look.iterations,
        "of those committed, %": 100 * look.committed / look.accepted,
        "warps on a multiprocessor": layout.warps * layout.blocks_per_processor,
        "plans": H100.processors * layout.blocks_per_processor // sample.population.subproblems,
    }


def scoring(network: Network, counts: Any) -> dict[str, object]:
    plans = rows.stack([sample_plan(network, 200, seed).row for seed in range(SCORED_PLANS)])
    gpu = Gpu(0)
    gpu.prepare([Build(launchers.score_rows.name, network.problem.features)])
    counts.stats()
    scores = CompiledScorer(network.problem, gpu).score(plans)
    seen = counts.stats()
    stops = int((plans > 0).sum())
    return {
        "scoring": network.instance.name,
        "same bits as the CPU": np.array_equal(scores, CompiledScorer(network.problem).score(plans)),
        "active lanes": seen["lane_ins"] / seen["warp_ins"],
        "sectors a lane": seen["sectors"] / seen["load_lanes"],
        "sectors read a stop": seen["sectors"] / stops,
        "sectors written a stop": seen["store_sectors"] / stops,
    }


def operators(instance: Instance, counts: Any) -> list[dict[str, object]]:
    """The papers' operators on a first plan. A warp does one job, so a generation waits for its longest."""
    found: list[dict[str, object]] = []

    def search(run: Run, _: object) -> None:
        devices, breeder = run.devices, Breeder(run)
        parent = breeder.construct([jobs.I1_START])
        Population.scored(run, parent).offer_first()
        for name, (count, fields) in JOBS.items():
            batch = job_batch([getattr(jobs, name)] * count, **fields)
            devices.current = devices.cpu
            expected = breeder.apply(parent, batch, seed=1)
            devices.current = devices.gpus[0]
            counts.stats()
            children = devices.current.fetch(breeder.apply(parent, batch, seed=1))
            row = {"operator": name, "instructions of its longest warp": counts.stats()["worst"]}
            found.append(row | {"same as on the CPU": np.array_equal(children, expected)})

    with mock.patch.object(hybrid_tabu, "search", search):
        gpusolve.solve(instance, algorithm="hybrid-tabu", require_gpu=True, threads=1)
    return found


def instance_of(name: str) -> Instance:
    return replace(KINDS[name](200, 3), name=name) if name in KINDS else gpusolve.read(name)


def main() -> None:
    counts = importlib.import_module("mockgpu")
    counts.flag("model").value = 1
    networks = [Network(instance_of(name)) for name in sys.argv[1:] or ["examples/jd1000.json"]]
    print_table(search(network, counts) for network in networks)
    print_table(scoring(network, counts) for network in networks)
    print_table(operators(residence.instance_for("miha", 1000), counts))


if __name__ == "__main__":
    main()
