"""`solve`: from an instance and options to a result."""

import importlib.util
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from gpusolve.algorithms import catalogue
from gpusolve.checking.demand import FRESH_SAMPLES, checked_samples
from gpusolve.checking.given import GivenPlan, as_plan, itineraries_of
from gpusolve.checking.reach import unreachable
from gpusolve.encoding.network import Network
from gpusolve.errors import DeviceError, InputError, SolverWarning
from gpusolve.formats.files import PathLike
from gpusolve.formats.writing import require_output, write
from gpusolve.hardware import usable_cores
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.clock import Clock
from gpusolve.membranes.devices import Devices, ordinals
from gpusolve.membranes.executors import Executor, Threads, WorkersLostError
from gpusolve.membranes.reporting import result_of
from gpusolve.membranes.run import Run
from gpusolve.model.instance import Instance, Objective
from gpusolve.model.result import Improvement, Result
from gpusolve.model.validation import is_number
from gpusolve_kernels import rows
from gpusolve_kernels.devices.cpu import CpuScorer
from gpusolve_kernels.vectorised.scoring import NumpyScorer

CHECKPOINT_SECONDS = 2.0
CHECKPOINT_SHARE = 0.05  # Of the run, at most.
MOST_THREADS = 1024
REPORTING_SECONDS_PER_STOP = 6e-5


@dataclass(frozen=True)
class Progress:
    """What `solve` tells its caller after each epoch, and when it starts to compile."""

    seconds: float
    share: float
    iterations: int
    best: Improvement | None
    compiling: bool = False


def default_time_limit(customers: int) -> float:
    return float(np.clip(round(customers / 33), 1, 30) if customers <= 2000 else min(round(customers / 66), 120))


def _require_valid(time_limit: float | None, **counts: tuple[int | None, int, float]) -> None:
    if time_limit is not None and not (is_number(time_limit) and time_limit > 0):
        raise InputError(f"the time limit must be a number of seconds above zero, not {time_limit!r}")
    for name, (value, low, high) in counts.items():
        if value is not None and not (isinstance(value, Integral) and low <= value <= high):
            raise InputError(f"{name} must be a whole number from {low} to {high:g}, not {value!r}")


def _starting_plan(network: Network, start: GivenPlan) -> tuple[Candidate, list[str]]:
    """Orders that are gone leave the plan, and new ones are absent from it."""
    plan, wanted = as_plan(start, network.instance), set(network.customers.tolist())
    routes, departures = [], []
    for itinerary in itineraries_of(network, plan, lenient=True):
        stops = [stop for stop in dict.fromkeys(itinerary.stops) if stop in wanted]
        wanted -= set(stops)
        if stops:
            routes.append((itinerary.vehicle, stops))
            departures.append(itinerary.departure)
    gone = sum(stop.id not in network.node_of for route in plan.routes for stop in route.stops)
    if gone and not routes:
        raise InputError("the starting plan has no customer of this instance")
    notes = [
        f"Started from a plan of {len(routes)} routes: {gone} of its stops are gone, and {len(wanted)} customers are new."
    ]
    timed = np.array(departures, float) if None not in departures else None
    return Candidate(rows.encode(routes), absent=np.array(sorted(wanted), np.int32), departures=timed), notes


def _executor(cluster: Any, devices: Devices, threads: int, clock: Clock, cancel: threading.Event) -> Executor:
    if cluster is None and len(devices.gpus) < 2:
        return Threads(threads, devices.gpu)
    if importlib.util.find_spec("distributed") is None:
        raise InputError("a cluster, or several GPUs, needs Dask: install gpusolve's cluster extra")
    from gpusolve.membranes.cluster import Cluster

    return Cluster(
        "local" if cluster is None else cluster, threads, [gpu.ordinal for gpu in devices.gpus], clock, cancel.is_set
    )


@contextmanager
def _interruptible(cancel: threading.Event) -> Iterator[None]:
    """The first Ctrl-C ends the search after its epoch. A second one raises, as usual."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return

    def interrupt(*_: Any) -> None:
        cancel.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


class _Watcher:
    """Reports progress, and keeps the best plan on disk."""

    def __init__(
        self, progress: Callable[[Progress], None], checkpoint: PathLike | None, result: Callable[[Run], Result]
    ) -> None:
        self.progress, self.checkpoint, self.result = progress, checkpoint, result
        self.saved: Candidate | None = None
        self.next_save = 0.0

    def __call__(self, run: Run) -> None:
        now = run.clock.seconds
        self.progress(Progress(now, min(run.progress, 1.0), run.iterations, run.history[-1] if run.history else None))
        if self.checkpoint is not None and run.best is not self.saved and now >= self.next_save:
            self.save(self.result(run))
            self.saved, self.next_save = (
                run.best,
                now + max(CHECKPOINT_SECONDS, (run.clock.seconds - now) / CHECKPOINT_SHARE),
            )

    def save(self, result: Result) -> None:
        try:
            if self.checkpoint is not None:
                write(result, self.checkpoint)
        except InputError as error:
            warnings.warn(f"the checkpoint was not saved: {error}", SolverWarning, stacklevel=2)


def solve(
    instance: Instance,
    *,
    algorithm: str = catalogue.DEFAULT,
    parameters: Mapping[str, Any] | None = None,
    objective: Objective | None = None,
    device: str | int = "auto",
    require_gpu: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    cluster: Any = None,
    start: GivenPlan | None = None,
    checkpoint: PathLike | None = None,
    samples: int = FRESH_SAMPLES,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    elapsed: float = 0.0,
) -> Result:
    """Find a plan. docs/api.md describes each option.

    Ctrl-C, or setting `cancel`, ends the search early: the result then holds the best plan so far, and is
    marked `interrupted`. `elapsed` is the part of `time_limit` that the caller has spent already.
    """
    if not isinstance(instance, Instance):
        raise InputError("solve needs an Instance: see gpusolve.read")
    _require_valid(
        time_limit, iterations=(iterations, 0, 1e15), seed=(seed, 0, 2**63), threads=(threads, 1, MOST_THREADS)
    )
    instance = instance if objective in (None, instance.objective) else replace(instance, objective=objective)  # type: ignore[arg-type]
    search, settings = catalogue.choose(algorithm, instance).load(parameters or {})
    if algorithm != catalogue.DEFAULT and (start is not None or cluster is not None or len(ordinals(device)) > 1):
        raise InputError(
            f"{algorithm} builds its own starting plans, on one machine and device; use {catalogue.DEFAULT}"
        )
    if checkpoint is not None:
        require_output(checkpoint, instance)
    checked_samples(samples)
    threads, cancel, tell = threads or usable_cores(), cancel or threading.Event(), progress or (lambda _: None)
    clock = Clock(elapsed, on_compile=lambda: tell(Progress(0.0, 0.0, 0, None, compiling=True)))

    with _interruptible(cancel), clock.listening():
        network = Network(instance)
        reasons = unreachable(network)
        network = Network(instance, reasons) if reasons else network
        first, notes = (None, []) if start is None else _starting_plan(network, start)
        if iterations is None:
            iterations = (
                getattr(settings, "iterations", None)
                if time_limit is None or "iterations" in (parameters or {})
                else None
            )
            time_limit = time_limit or (default_time_limit(len(network.customers)) if iterations is None else None)
        devices = Devices(network.problem, device, require_gpu, threads, clock)

        def result(run: Run) -> Result:
            scorer_for = NumpyScorer if device == "numpy" else lambda problem: CpuScorer(problem, threads)
            found = result_of(run, reasons, scorer_for, seed, samples)
            details: dict[str, Any] = {
                "algorithm": algorithm,
                "parameters": asdict(settings),
                "seed": int(seed),
                "threads": int(threads),
            }
            return replace(
                found, **details, interrupted=cancel.is_set(), seconds=clock.seconds, notes=(*found.notes, *notes)
            )

        watcher = _Watcher(tell, checkpoint, result)
        with closing(_executor(cluster, devices, threads, clock, cancel)) as executor:
            reporting = REPORTING_SECONDS_PER_STOP * len(network.customers) * (20 if instance.has_soft_windows else 1)
            limit = time_limit and max(time_limit - reporting, time_limit / 2)
            run = Run(
                network,
                devices,
                executor,
                clock,
                np.random.default_rng(seed),
                limit,
                iterations,
                first,
                cancel,
                watcher,
            )
            try:
                if len(network.customers):
                    search(run, settings)
            except WorkersLostError as error:
                notes.append(f"The search ended early, because {error}.")
                warnings.warn(f"{error}, so this is the best plan so far", SolverWarning, stacklevel=2)
            except DeviceError as error:
                error.result = result(run) if run.best is not None else None
                raise
            found = result(run)
    watcher.save(found)
    return found
