"""How fast each device scores and searches, and whether it agrees with the CPU."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from gpusolve.algorithms.default.parameters import MembraneParameters, mean_leg_cost
from gpusolve.encoding.given import itineraries_of
from gpusolve.encoding.network import Network
from gpusolve.encoding.schedules import row_of
from gpusolve.formats.generated import generate
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.cell_batch import CellTask, cut_cells, make_batch
from gpusolve.model.errors import InputError, suggest
from gpusolve.model.instance import Instance
from gpusolve.runtime.devices import open_gpus
from gpusolve.runtime.hardware import devices as installed
from gpusolve.runtime.hardware import usable_cores
from gpusolve.solving import solve
from gpusolve_kernels import rows as encoding
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.batch_search import BatchSearcher, CpuSearcher, CudaSearcher
from gpusolve_kernels.devices.cpu import CpuScorer
from gpusolve_kernels.devices.cuda_scorer import CudaScorer
from gpusolve_kernels.devices.gpu import Gpu, Resident, is_simulated
from gpusolve_kernels.devices.native.specialiser import specialise
from gpusolve_kernels.records import Floats, Integers
from gpusolve_kernels.scores import Outcomes, Scorer, Scores
from gpusolve_kernels.vectorised.scoring import NumpyScorer

KERNELS = ("green", "fixed-speed", "refuelling", "rsm-dsl", "search")
SAMPLES = 32
SEARCH_ITERATIONS = 50
DISTINCT_PLANS = 4
LEAST_SECONDS = 0.2
SLOW_ROWS = 64  # NumPy is timed on at most this many plans of a batch.


@dataclass(frozen=True)
class Measurement:
    """`seconds` leaves out transfers. For `search`, a plan is one iteration of one row, and there are no stops."""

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
    results = [
        solve(network.instance, iterations=200, seed=seed, threads=1, device="cpu") for seed in range(DISTINCT_PLANS)
    ]
    plans = [row_of(itineraries_of(network, result)) for result in results]
    return network, encoding.stack(plans)


class Timing(NamedTuple):
    seconds: float
    transfer_seconds: float
    values: Floats


def _on_host(scorer: Scorer, rows: Integers, demands: Floats | None) -> Timing:
    def compute() -> Scores | Outcomes:
        return scorer.score(rows) if demands is None else scorer.simulate(rows, np.zeros(len(rows)), demands)

    seconds, values = fastest(compute)
    return Timing(seconds, 0.0, np.array(values))


def _on_gpu(scorer: CudaScorer, rows: Integers, demands: Floats | None) -> Timing:
    def compute() -> Resident:
        out = scorer.score_resident(sent) if demands is None else scorer.simulate_resident(sent, departures, demands)
        scorer.gpu.synchronise()
        return out

    departures = scorer.send("departures", np.zeros(len(rows)))
    up, sent = fastest(lambda: scorer.send("rows", rows))
    seconds, out = fastest(compute)
    down, values = fastest(lambda: scorer.fetch(out))
    return Timing(seconds, up + down, values)


def _scoring(
    kernel: str, network: Network, rows: Integers, gpus: dict[str, Gpu], devices: Sequence[str], threads: int
) -> Iterator[Measurement]:
    demands = network.draw_demands(np.random.default_rng(1), SAMPLES) if kernel == "rsm-dsl" else None

    problem = network.problem
    specialise(launchers.score_rows if demands is None else launchers.simulate_rows, problem.features)
    on_cpu = _on_host(CpuScorer(problem, threads), rows, demands)
    for device in devices:
        batch = rows[:SLOW_ROWS] if device == "numpy" else rows
        if device in gpus:
            timing = _on_gpu(CudaScorer(problem, gpus[device]), batch, demands)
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


def _search(
    network: Network, plan: Integers, rows: int, gpus: dict[str, Gpu], devices: Sequence[str]
) -> Iterator[Measurement]:
    """A real GPU rounds differently from a CPU, so its rows drift apart: it agrees if its mean cost does."""
    parameters = MembraneParameters()
    mean_leg = mean_leg_cost(network.problem, plan)
    start = Candidate(plan)
    seeds = min(parameters.device_seeds, rows)
    iterations = 3 if is_simulated() else SEARCH_ITERATIONS
    groups = cut_cells(network, start, rows // seeds, parameters.device_customers, np.random.default_rng(1))
    task = CellTask(
        start, groups, network.fleet, parameters.moves(1e9), seeds, iterations, (mean_leg / 10, mean_leg / 100), 1
    )
    batch = make_batch(network.searchable, task)[0]

    def timed(searcher: BatchSearcher) -> Timing:
        started = time.perf_counter()
        searcher.load(batch)
        loaded = time.perf_counter()
        searcher.advance(iterations)
        searched = time.perf_counter()
        costs = searcher.best_rows(every_seed=True)[1]
        return Timing(searched - loaded, loaded - started + time.perf_counter() - searched, costs)

    specialise(launchers.anneal, batch.cells[0].features)
    expected = timed(CpuSearcher()).values
    for device in (each for each in devices if each != "numpy"):
        searcher = CudaSearcher(gpus[device]) if device in gpus else CpuSearcher()
        seconds, transfer, costs = min((timed(searcher) for _ in range(2)), key=lambda each: each[0])
        name, transfer = (gpus[device].name, transfer) if device in gpus else ("cpu, 1 thread", 0.0)
        agrees = bool(np.isclose(costs.mean(), expected.mean(), rtol=5e-3))
        yield Measurement(
            "search",
            name,
            len(network.customers),
            len(costs),
            seconds,
            transfer,
            len(costs) * iterations / seconds,
            None,
            agrees,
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
            if kernel == "search":
                yield from _search(network, encoding.trim(plans[0]), batch, gpus, devices)
            else:
                yield from _scoring(
                    kernel, network, plans[np.arange(batch) % len(plans)], gpus, devices, threads or usable_cores()
                )
