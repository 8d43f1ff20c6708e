"""Counts from the kernels' PTX, and what a model of a card makes of them: python -m bench.warps [FILE|KIND]...

It needs a stand-in CUDA driver that interprets PTX and counts, as the module `mockgpu`.
Nothing here is a time from a GPU.
"""

import importlib
import sys
from dataclasses import replace
from typing import Any

import numpy as np

import gpusolve
from bench import ptx
from bench.common import print_table
from bench.kinds import KINDS
from gpusolve import Instance
from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.encoding.network import Network
from gpusolve.timing.samples import SampleCells, sample_plan
from gpusolve_kernels import rows
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.batch_search import THOROUGH_PERIOD, Teams
from gpusolve_kernels.devices.cpu import Cpu
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.device import Build, Variant
from gpusolve_kernels.devices.scorer import CompiledScorer

START_ITERATIONS = 50_000
ROUND_LENGTHS = (1, 2, 4)
SCORED_PLANS = 8

# The modelled card.
MULTIPROCESSORS = 82
HERTZ = 1.8e9
REGISTERS = 65_536
SHARED_BYTES = 100 * 1024
RESERVED_BYTES = 1024  # Of shared memory, for each block.
MOST_BLOCKS = 16
CYCLES_PER_FP64 = 16  # For a warp's instruction, in a multiprocessor's one pipe.


def warps_held(usage: ptx.Usage) -> int:
    by_registers = REGISTERS // (32 * (usage.registers + -usage.registers % 8))
    return MULTIPROCESSORS * min(by_registers, SHARED_BYTES // (usage.shared_bytes + RESERVED_BYTES), MOST_BLOCKS)


def search(network: Network, counts: Any, length: int) -> dict[str, object]:
    """One cell, with the team that it gets by default, for one period of rounds of up to `length` iterations."""
    parameters = MembraneParameters()
    sample = SampleCells(network, sample_plan(network, START_ITERATIONS), parameters)
    seeds = min(parameters.device_rows // len(sample.cells), parameters.device_seeds)
    del sample.cells[1:]
    on_cpu, on_gpu = (Teams(device, sample.blank, seeds) for device in (Cpu(), Gpu(0)))
    for teams in (on_cpu, on_gpu):
        sample.load(teams)
    rounds = []
    for _ in range(THOROUGH_PERIOD):
        on_cpu.advance(length, sample.temperature)
        counts.stats()
        on_gpu.advance(length, sample.temperature)
        rounds.append(counts.stats())
    seen = {name: sum(each[name] for each in rounds) for name in rounds[0]}
    expected, found = (sample.outcomes(teams) for teams in (on_cpu, on_gpu))
    iterations = found.iterations
    usage = ptx.usage_of(sample.blank.builds[0], (8, 6))
    held = warps_held(usage)
    return {
        "search": network.instance.name,
        "rows": seeds,
        "round": length,
        "same plans as the CPU": np.array_equal(expected.plans, found.plans),
        "registers": usage.registers,
        "spilled bytes": usage.spilled_bytes,
        "shared bytes": usage.shared_bytes,
        "warp instructions an iteration": round(seen["warp_ins"] / iterations),
        "active lanes": seen["lane_ins"] / seen["warp_ins"],
        "FP64 %": 100 * seen["fp64"] / seen["warp_ins"],
        "warps held": held,
        "million iterations a second": held * HERTZ * (iterations / seeds) / seen["worst_consumer"] / 1e6,
        "if no warp waits for the slowest": held * HERTZ * iterations / seen["cycles_consumer"] / 1e6,
        "if warps share the FP64 pipe": MULTIPROCESSORS * HERTZ * iterations / (CYCLES_PER_FP64 * seen["fp64"]) / 1e6,
    }


def scoring(network: Network, counts: Any) -> dict[str, object]:
    plans = rows.stack([sample_plan(network, 200, seed).row for seed in range(SCORED_PLANS)])
    gpu = Gpu(0)
    gpu.prepare([Build(launchers.score_rows.name, Variant(network.problem.features))])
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
    print_table(search(network, counts, length) for network in networks for length in ROUND_LENGTHS)
    print_table(scoring(network, counts) for network in networks)


if __name__ == "__main__":
    main()
