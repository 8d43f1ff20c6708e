"""How fast each device scores and searches, and whether it agrees with the CPU."""

import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from gpusolve.algorithms.membrane.settings import MembraneParameters, mean_leg_cost
from gpusolve.checking.demand import draw_demands
from gpusolve.checking.given import itineraries_of
from gpusolve.encoding.network import Network
from gpusolve.errors import InputError, suggest
from gpusolve.generating import generate
from gpusolve.hardware import devices as installed
from gpusolve.hardware import usable_cores
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.cell_batch import CellTask, cut_cells, make_batch
from gpusolve.membranes.devices import open_gpus
from gpusolve.model.instance import Instance
from gpusolve.solving import solve
from gpusolve_kernels import rows as encoding
from gpusolve_kernels.devices.batch_search import BatchSearcher, CpuSearcher, CudaSearcher
from gpusolve_kernels.devices.cpu import CpuScorer
from gpusolve_kernels.devices.cuda_scorer import CudaScorer
from gpusolve_kernels.devices.gpu import Gpu, is_simulated
from gpusolve_kernels.records import Integers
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


def fastest(work: Callable[[], Any]) -> tuple[float, Any]:
    """The least time of several calls, after one that compiles and warms the caches."""
    value = work()
    times: list[float] = []
    while not times or sum(times) < LEAST_SECONDS:
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times), value


def _instance(kernel: str, customers: int) -> Instance:
    if kernel == "rsm-dsl":
        return generate(customers, preset="bj120")
    instance = generate(customers, stations=20 if kernel == "refuelling" else 0)
    changes: dict[str, Any] = {"fixed-speed": {"speed_kmh": 50.0}, "refuelling": {"range": 50_000.0}}.get(kernel, {})
    return replace(instance, vehicles=[replace(instance.vehicles[0], **changes)])


def sample_plans(kernel: str, customers: int) -> tuple[Network, Integers]:
    """A few different, feasible plans of a generated instance."""
    network = Network(_instance(kernel, customers))
    results = [
        solve(network.instance, iterations=200, seed=seed, threads=1, device="cpu") for seed in range(DISTINCT_PLANS)
    ]
    plans = [
        encoding.encode((each.vehicle, each.stops) for each in itineraries_of(network, result)) for result in results
    ]
    return network, encoding.stack(plans)


def _on_gpu(gpu: Gpu, network: Network, rows: Integers, extra: tuple[Any, ...]) -> tuple[float, float, Any]:
    scorer = CudaScorer(network.problem, gpu)

    def send() -> list[Any]:
        return [scorer.send("rows", rows), *([scorer.send("departures", extra[0]), extra[1]] if extra else [])]

    def compute() -> Any:
        out = (scorer.simulate_resident if extra else scorer.score_resident)(*sent)
        gpu.synchronise()
        return out

    up, sent = fastest(send)
    seconds, out = fastest(compute)
    down, values = fastest(lambda: scorer.fetch(out))
    return seconds, up + down, values


def _scoring(
    kernel: str, network: Network, rows: Integers, gpus: dict[str, Gpu], devices: Sequence[str], threads: int
) -> Iterator[Measurement]:
    demands = draw_demands(network, np.random.default_rng(1), SAMPLES) if kernel == "rsm-dsl" else None

    def extra(plans: int) -> tuple[Any, ...]:
        return () if demands is None else (np.zeros(plans), demands)

    def call(scorer: Any, batch: Integers) -> Any:
        return (scorer.score if demands is None else scorer.simulate)(batch, *extra(len(batch)))

    cpu = CpuScorer(network.problem, threads)
    expected = np.array(call(cpu, rows))
    for device in devices:
        batch = rows[:SLOW_ROWS] if device == "numpy" else rows
        transfer = 0.0
        if device in gpus:
            seconds, transfer, values = _on_gpu(gpus[device], network, batch, extra(len(batch)))
        else:
            seconds, values = fastest(partial(call, cpu if device == "cpu" else NumpyScorer(network.problem), batch))
        agrees = np.allclose(np.array(values), expected[:, : len(batch)], rtol=1e-9, atol=1e-6)
        stops = int((batch > 0).sum()) * (1 if demands is None else SAMPLES)
        name = gpus[device].name if device in gpus else device
        yield Measurement(
            kernel,
            name,
            len(network.customers),
            len(batch),
            seconds,
            transfer,
            len(batch) / seconds,
            stops / seconds,
            agrees,
        )


def _search(
    network: Network, plan: Integers, rows: int, gpus: dict[str, Gpu], devices: Sequence[str]
) -> Iterator[Measurement]:
    """A real GPU rounds differently from a CPU, so its rows drift apart: it agrees if its mean cost does."""
    parameters = MembraneParameters()
    unit = mean_leg_cost(network.problem, plan)
    start = Candidate(plan)
    seeds = min(parameters.device_seeds, rows)
    iterations = 3 if is_simulated() else SEARCH_ITERATIONS
    groups = cut_cells(network, start, rows // seeds, parameters.device_customers, np.random.default_rng(1))
    task = CellTask(start, groups, network.fleet, parameters.moves(1e9), seeds, iterations, (unit / 10, unit / 100), 1)
    batch = make_batch(network.searchable, task)[0]

    def timed(searcher: BatchSearcher) -> tuple[float, float, Any]:
        started = time.perf_counter()
        searcher.load(batch)
        loaded = time.perf_counter()
        searcher.advance(iterations)
        searched = time.perf_counter()
        costs = searcher.best_rows(every_seed=True)[1]
        return searched - loaded, loaded - started + time.perf_counter() - searched, costs

    expected = timed(CpuSearcher())[2]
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
    """Time each kernel on generated instances. `devices` defaults to all that can run here."""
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
