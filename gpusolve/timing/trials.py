"""One GPU against this machine's CPU: whether it is right, and what it gains."""

import math
import platform
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, NamedTuple

from gpusolve import options
from gpusolve.formats.generated import generate
from gpusolve.model import limits
from gpusolve.model.result import Result
from gpusolve.runtime.hardware import usable_cores
from gpusolve.runtime.opening import open_gpus
from gpusolve.solving import solve
from gpusolve.timing.throughput import KERNELS, benchmark

PLANS_PER_CUSTOMER = 4  # In a batch to score, and warps in a search.
CHECKED_GENERATIONS = 2
CHECKED_ITERATIONS = 300
PAPERS = ("miha", "hybrid-tabu", "mimoa")


@dataclass(frozen=True)
class TrialFinding:
    """One piece of `work` in a trial, by some `measure` on each side, and whether the GPU's answer is correct."""

    work: str
    measure: str
    cpu: float
    gpu: float
    gain: float  # Above 1 if the GPU is ahead.
    is_correct: bool


class Trial(NamedTuple):
    """A GPU's trial against the CPU: the `machine` in words, and what is found."""

    machine: str
    findings: Iterator[TrialFinding]  # Each is measured when it is asked for.


def _kernels(device: int, customers: int, threads: int) -> Iterator[TrialFinding]:
    for kernel in KERNELS:
        batch = PLANS_PER_CUSTOMER * customers
        cpu, *on_gpu = benchmark(
            kernels=[kernel], customers=[customers], batches=[batch], devices=["cpu", str(device)], threads=threads
        )
        if not on_gpu:  # Numba's simulator has no search.
            continue
        [gpu] = on_gpu
        measure = "iterations a second (CPU: one thread)" if kernel == "search" else "plans a second"
        rates = (cpu.plans_per_second, gpu.plans_per_second)
        yield TrialFinding(f"Kernel {kernel}, {batch:,} rows", measure, *rates, rates[1] / rates[0], gpu.agrees)


def _default(device: int, customers: int, shared: dict[str, Any]) -> TrialFinding:
    """Try the default algorithm on a GPU and on the CPU.

    A timed run may end before the GPU has a turn, so a short run of iterations is checked too.
    """
    instance = generate(customers)
    few = solve(instance, device=device, require_gpu=True, iterations=CHECKED_ITERATIONS)
    gpu = solve(instance, device=device, require_gpu=True, **shared)
    cpu = solve(instance, device="cpu", **shared)
    is_correct = gpu.feasible and few.feasible and few.device != cpu.device
    return TrialFinding(
        "Solve, default", "cost", cpu.objective, gpu.objective, cpu.objective / gpu.objective, is_correct
    )


def _generations_a_second(result: Result) -> float:
    return (result.iterations or 0) / (result.seconds or math.inf)


def _paper(algorithm: str, device: int, customers: int, shared: dict[str, Any]) -> TrialFinding:
    """Try a paper's algorithm on a GPU and on the CPU.

    It is correct if a few generations end at the same cost on both.
    """
    instance = generate(customers, preset="bj120") if algorithm == "mimoa" else generate(customers)
    sides: tuple[dict[str, Any], ...] = ({"device": "cpu"}, {"device": device, "require_gpu": True})
    few = [solve(instance, algorithm=algorithm, iterations=CHECKED_GENERATIONS, **side) for side in sides]
    is_correct = few[0].feasible == few[1].feasible and math.isclose(few[0].objective, few[1].objective, rel_tol=1e-6)
    cpu, gpu = (_generations_a_second(solve(instance, algorithm=algorithm, **side, **shared)) for side in sides)
    return TrialFinding(
        f"Solve, {algorithm}", "generations a second", cpu, gpu, gpu / cpu if cpu else math.nan, is_correct
    )


def trial(device: int = 0, *, customers: int = 1000, time_limit: float = 20.0, threads: int | None = None) -> Trial:
    """Check a GPU, time its kernels, and race it against the CPU.

    Raises `DeviceError` if the GPU cannot be used, or fails.
    """
    options.require_valid(time_limit, None, 1, threads)
    options.require_whole("customers", customers, 1, limits.PLACES)
    [gpu] = open_gpus(device, required=True)
    cores = threads or usable_cores()
    shared = {"time_limit": time_limit, "threads": cores}

    def findings() -> Iterator[TrialFinding]:
        yield from _kernels(device, customers, cores)
        yield _default(device, customers, shared)
        for algorithm in PAPERS:
            yield _paper(algorithm, device, customers, shared)

    machine = f"gpusolve {version('gpusolve')}: {gpu.driver.model} against {cores} threads of {platform.machine()}"
    return Trial(f"{machine}, on {customers:,} customers, with {time_limit:g} s for each solve.", findings())
