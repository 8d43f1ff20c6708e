"""How fast each device scores and searches, and whether it agrees with the CPU."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import with_stations
from gpusolve.formats.generated import generate
from gpusolve.model.errors import InputError, suggest
from gpusolve.model.instance import Instance
from gpusolve.runtime.errors import DeviceError
from gpusolve.runtime.hardware import devices as installed
from gpusolve.runtime.hardware import usable_cores
from gpusolve.runtime.opening import open_gpus
from gpusolve.timing import paces
from gpusolve.timing.paces import LEAST_SECONDS
from gpusolve.timing.samples import sample_plan
from gpusolve_kernels import rows as encoding
from gpusolve_kernels.compiler.specialiser import specialise
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cpu import Cpu
from gpusolve_kernels.devices.cuda.drivers import GpuError
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.records import Floats, Integers
from gpusolve_kernels.scoring.scores import Outcomes, Scorer, Scores
from gpusolve_kernels.scoring.vectorised.scoring import NumpyScorer

KERNELS = ("green", "fixed-speed", "refuelling", "rsm-dsl", "search")
SAMPLES = 32
START_ITERATIONS = 20  # For each customer, before a search is timed.
DISTINCT_PLANS = 4
SLOW_ROWS = 64  # NumPy is timed on at most this many plans of a batch.


@dataclass(frozen=True)
class Measurement:
    """The speed of one kernel on one device, and whether it `agrees` with the CPU.

    `seconds` leaves out transfers. For `search`, the batch is warps and a plan is an iteration, with no stops.
    """

    kernel: str
    device: str
    customers: int
    batch: int
    seconds: float
    transfer_seconds: float
    plans_per_second: float
    stops_per_second: float | None
    agrees: bool


Value = TypeVar("Value")


def fastest(work: Callable[[], Value]) -> tuple[float, Value]:
    """The least time of several calls, after one that compiles and warms the caches."""
    value = work()
    least = math.inf
    ends = time.perf_counter() + LEAST_SECONDS
    while least == math.inf or time.perf_counter() < ends:
        started = time.perf_counter()
        work()
        least = min(least, time.perf_counter() - started)
    return least, value


def _instance(kernel: str, customers: int) -> Instance:
    if kernel == "rsm-dsl":
        return generate(customers, preset="bj120")
    instance = generate(customers, stations=20 if kernel == "refuelling" else 0)
    speed_kmh = 50.0 if kernel == "fixed-speed" else None
    metres = 50_000.0 if kernel == "refuelling" else None
    return replace(instance, vehicles=[replace(instance.vehicles[0], speed_kmh=speed_kmh, range=metres)])


def sample_plans(kernel: str, customers: int) -> tuple[Network, Integers]:
    """A few different, feasible plans of a generated instance."""
    network = Network(_instance(kernel, customers))
    plans = [sample_plan(network, 200, seed).row for seed in range(DISTINCT_PLANS)]
    return network, encoding.stack([with_stations(network.problem, plan, final=True) for plan in plans])


class Timing(NamedTuple):
    seconds: float
    transfer_seconds: float
    values: Floats


def _on_host(scorer: Scorer, rows: Integers, demands: Floats | None) -> Timing:
    def compute() -> Scores | Outcomes:
        return scorer.score(rows) if demands is None else scorer.simulate(rows, np.zeros(len(rows)), demands)

    seconds, values = fastest(compute)
    return Timing(seconds, 0.0, np.array(values))


def _on_gpu(scorer: CompiledScorer, rows: Integers, demands: Floats | None) -> Timing:
    gpu = scorer.device

    def compute() -> Floats:
        out = scorer.totals(sent) if days is None else scorer.outcomes(sent, departures, days)
        gpu.wait()
        return out

    departures = gpu.own(np.zeros(len(rows)))
    days = gpu.own(demands)
    up, sent = fastest(lambda: gpu.own(rows))
    seconds, out = fastest(compute)
    down, values = fastest(lambda: gpu.fetch(out))
    return Timing(seconds, up + down, values[: len(Scores._fields)] if demands is None else values.swapaxes(0, 1))


def _scoring(
    kernel: str, network: Network, rows: Integers, gpus: dict[str, Gpu], devices: Sequence[str], threads: int
) -> Iterator[Measurement]:
    demands = network.draw_demands(np.random.default_rng(1), SAMPLES) if kernel == "rsm-dsl" else None

    problem = network.problem
    specialise((launchers.score_rows if demands is None else launchers.simulate_rows).on_cpu, problem.features)
    on_cpu = _on_host(CompiledScorer(problem, Cpu(threads)), rows, demands)
    for device in devices:
        batch = rows[:SLOW_ROWS] if device == "numpy" else rows
        if device in gpus:
            timing = _on_gpu(CompiledScorer(problem, gpus[device]), batch, demands)
        else:
            timing = on_cpu if device == "cpu" else _on_host(NumpyScorer(problem), batch, demands)
        stops = int((batch > 0).sum()) * (1 if demands is None else SAMPLES)
        yield Measurement(
            kernel=kernel,
            device=gpus[device].name if device in gpus else device,
            customers=len(network.customers),
            batch=len(batch),
            seconds=timing.seconds,
            transfer_seconds=timing.transfer_seconds,
            plans_per_second=len(batch) / timing.seconds,
            stops_per_second=stops / timing.seconds,
            agrees=np.allclose(timing.values, on_cpu.values[:, : len(batch)], rtol=1e-9, atol=1e-6),
        )


def _search(network: Network, warps: int, gpus: dict[str, Gpu], devices: Sequence[str]) -> Iterator[Measurement]:
    plan = sample_plan(network, START_ITERATIONS * len(network.customers))
    for device in devices:
        if device == "cpu":
            pace = paces.of_one_thread(network, plan)
        elif device in gpus and not gpus[device].simulated:
            pace = paces.of_population(network, plan, gpus[device], warps)
        else:  # Neither NumPy nor Numba's simulator has a search.
            continue
        yield Measurement(
            kernel="search",
            device=gpus[device].name if device in gpus else "cpu, 1 thread",
            customers=len(network.customers),
            batch=warps,
            seconds=pace.seconds,
            transfer_seconds=pace.transfer_seconds,
            plans_per_second=pace.iterations / pace.seconds,
            stops_per_second=None,
            agrees=pace.agrees,
        )


def benchmark(
    *,
    kernels: Sequence[str] = KERNELS,
    customers: Sequence[int] = (100, 1000),
    batches: Sequence[int] = (64, 1024, 4096),
    devices: Sequence[str] | None = None,
    threads: int | None = None,
) -> Iterator[Measurement]:
    """Time each kernel on generated instances, in its specialised build. By default, on every device that can run."""
    for kernel in kernels:
        if kernel not in KERNELS:
            raise InputError(f"the kernel {kernel!r} is unknown; {suggest(kernel, KERNELS)}")
    if min([*customers, *batches, threads or 1]) < 1:
        raise InputError("customers, batches and threads must be 1 or more")
    devices = devices or [device.name for device in installed() if device.available]
    gpus = {name: open_gpus(name, required=True)[0] for name in devices if name not in ("cpu", "numpy")}
    for kernel, size in itertools.product(kernels, customers):
        network, plans = sample_plans(kernel, size)
        for batch in batches:
            rows = plans[np.arange(batch) % len(plans)]
            try:
                if kernel == "search":
                    yield from _search(network, batch, gpus, devices)
                else:
                    yield from _scoring(kernel, network, rows, gpus, devices, threads or usable_cores())
            except GpuError as error:
                raise DeviceError(f"the GPU failed in {kernel}, with a batch of {batch:,}: {error}") from error
