"""`solve`: from an instance and options to a result."""

import importlib.util
import threading
import warnings
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import asdict, replace
from numbers import Integral
from typing import Any

import numpy as np

from gpusolve.algorithms import catalogue
from gpusolve.checking.demand import FRESH_SAMPLES, checked_samples
from gpusolve.checking.given import GivenPlan
from gpusolve.checking.reach import unreachable
from gpusolve.encoding.network import Network
from gpusolve.errors import DeviceError, InputError, SolverWarning
from gpusolve.formats.files import PathLike
from gpusolve.formats.writing import require_output
from gpusolve.hardware import usable_cores
from gpusolve.membranes.clock import Clock
from gpusolve.membranes.devices import Devices, ordinals
from gpusolve.membranes.executors import Executor, Threads, WorkersLostError
from gpusolve.membranes.reporting import result_of
from gpusolve.membranes.run import Run
from gpusolve.membranes.starting import starting_plan
from gpusolve.membranes.watching import Progress, Watcher, interruptible
from gpusolve.model.instance import Instance, Objective
from gpusolve.model.result import Result
from gpusolve.model.validation import is_number
from gpusolve_kernels.devices.cpu import CpuScorer
from gpusolve_kernels.vectorised.scoring import NumpyScorer

MOST_THREADS = 1024
REPORTING_SECONDS_PER_STOP = 6e-5
FRONT_PLANS = 30


def _search_seconds(network: Network, time_limit: float | None, clock: Clock) -> float:
    """When the search must end. A user's limit leaves time to report, and one that we choose counts from now."""
    customers = len(network.customers)
    if time_limit is None:
        return clock.seconds + (
            min(max(round(customers / 33), 1), 30) if customers <= 2000 else min(customers // 66, 120)
        )
    plans = FRONT_PLANS if network.instance.has_soft_windows else 1
    return max(time_limit - REPORTING_SECONDS_PER_STOP * customers * plans, time_limit / 2)


def _require_valid(time_limit: float | None, **counts: tuple[int | None, int, float]) -> None:
    if time_limit is not None and not (is_number(time_limit) and time_limit > 0):
        raise InputError(f"the time limit must be a number of seconds above zero, not {time_limit!r}")
    for name, (value, low, high) in counts.items():
        if value is not None and not (isinstance(value, Integral) and low <= value <= high):
            raise InputError(f"{name} must be a whole number from {low} to {high:g}, not {value!r}")


def _executor(cluster: Any, devices: Devices, threads: int, clock: Clock, cancel: threading.Event) -> Executor:
    if cluster is None and len(devices.gpus) < 2:
        return Threads(threads, devices.gpu)
    if importlib.util.find_spec("distributed") is None:
        raise InputError("a cluster, or several GPUs, needs Dask: install gpusolve's cluster extra")
    from gpusolve.membranes.cluster import Cluster

    return Cluster(
        "local" if cluster is None else cluster, threads, [gpu.ordinal for gpu in devices.gpus], clock, cancel.is_set
    )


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
    instance = instance if objective in (None, instance.objective) else replace(instance, objective=objective)
    parameters = parameters or {}
    search, settings = catalogue.choose(algorithm, instance).load(parameters)
    if algorithm != catalogue.DEFAULT and (start is not None or cluster is not None or len(ordinals(device)) > 1):
        raise InputError(
            f"{algorithm} builds its own starting plans, on one machine and device; use {catalogue.DEFAULT}"
        )
    if checkpoint is not None:
        require_output(checkpoint, instance)
    checked_samples(samples)
    threads = threads or usable_cores()
    cancel = cancel or threading.Event()
    tell = progress or (lambda _: None)
    clock = Clock(elapsed, on_compile=lambda: tell(Progress(0.0, 0.0, 0, None, compiling=True)))

    with interruptible(cancel), clock.listening():
        network = Network(instance)
        reasons = unreachable(network)
        network = Network(instance, reasons) if reasons else network
        first, notes = (None, []) if start is None else starting_plan(network, start)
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

        watcher = Watcher(tell, checkpoint, result)
        with closing(_executor(cluster, devices, threads, clock, cancel)) as executor:
            own = getattr(settings, "iterations", None) if time_limit is None or "iterations" in parameters else None
            iterations = own if iterations is None else iterations
            seconds = _search_seconds(network, time_limit, clock) if time_limit or iterations is None else None
            generator = np.random.default_rng(seed)
            run = Run(network, devices, executor, clock, generator, seconds, iterations, first, cancel, watcher)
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
