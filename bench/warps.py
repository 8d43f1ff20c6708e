"""Counts from the kernels' PTX: python -m bench.warps [FILE|KIND]...

It needs a stand-in CUDA driver that interprets PTX and counts, as the module `mockgpu`.
Nothing here is a time from a GPU.
"""

import importlib
import sys
from dataclasses import replace
from typing import Any

import numpy as np

import gpusolve
from bench.common import print_table
from bench.kinds import KINDS
from bench.mock_card import adapted, instructions_in
from bench.registers import H100
from gpusolve import Instance
from gpusolve.encoding.network import Network
from gpusolve.timing.samples import SamplePopulation, sample_plan
from gpusolve_kernels import rows
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.device import Build
from gpusolve_kernels.devices.scorer import CompiledScorer

START_ITERATIONS = 100_000
WARM_UP_ROUNDS = 20
ROUNDS = 60
SCORED_PLANS = 8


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


def instance_of(name: str) -> Instance:
    return replace(KINDS[name](200, 3), name=name) if name in KINDS else gpusolve.read(name)


def main() -> None:
    counts = importlib.import_module("mockgpu")
    counts.flag("model").value = 1
    networks = [Network(instance_of(name)) for name in sys.argv[1:] or ["examples/jd1000.json"]]
    print_table(search(network, counts) for network in networks)
    print_table(scoring(network, counts) for network in networks)


if __name__ == "__main__":
    main()
