"""`solve`: from an instance and options to a result."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from gpusolve import options
from gpusolve.algorithms import catalogue
from gpusolve.checking import check
from gpusolve.day import holding
from gpusolve.day.holding import ChangePrice, Hold, Wishes
from gpusolve.day.territories import earlier_plan
from gpusolve.formats.io.files import PathLike
from gpusolve.formats.plans.reading import GivenPlan, read_plan
from gpusolve.model.contents import Objective
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.progress import Progress
from gpusolve.model.result import Plan, Result
from gpusolve.report.exports import require_output
from gpusolve.runtime.checkpoints import Checkpoint
from gpusolve.runtime.hardware import usable_cores
from gpusolve.runtime.opening import ordinals
from gpusolve.runtime.signals import interruptible
from gpusolve.searching import Job, run_held, run_search
from gpusolve.streets.tracing import traced, without_streets
from gpusolve.verify.expectation import FRESH_SAMPLES, Sampling

if TYPE_CHECKING:
    from distributed import Client

GREEN_NOTE = "A paper's algorithm does not know the objective vroom, and so minimises the cost."


def _is_checkpoint(start: GivenPlan | None, checkpoint: PathLike | None) -> bool:
    if checkpoint is None or not isinstance(start, str | os.PathLike):
        return False
    return os.path.realpath(start) == os.path.realpath(checkpoint)


def _open_checkpoint(path: PathLike, instance: Instance, sampling: Sampling) -> Checkpoint:
    require_output(path, instance)
    found = None
    if Path(path).is_file():
        with contextlib.suppress(InputError):  # It is no plan of this instance.
            undrawn = without_streets(instance)
            found = check(undrawn, path, objective=instance.objective, seed=sampling.seed, samples=sampling.samples)
    return Checkpoint(path, found)


def solve(
    instance: Instance,
    *,
    algorithm: str = catalogue.DEFAULT,
    parameters: Mapping[str, object] | None = None,
    objective: Objective | None = None,
    device: str | int = "auto",
    require_gpu: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    cluster: "str | Client | None" = None,
    start: GivenPlan | None = None,
    checkpoint: PathLike | None = None,
    samples: int = FRESH_SAMPLES,
    progress: Callable[[Progress], None] | None = None,
    improved: Callable[[Result], None] | None = None,
    cancel: threading.Event | None = None,
    elapsed: float = 0.0,
    keep: GivenPlan | None = None,
    change_price: ChangePrice = None,
    lock: Collection[str] = (),
    lock_routes: Collection[int] = (),
) -> Result:
    """Find the cheapest plan for an instance within a limit on time or iterations, and return it as judged.

    Ctrl-C, or setting `cancel`, ends the search early: the result then holds the best plan so far, and is
    marked `interrupted`. `elapsed` is the part of `time_limit` that the caller has spent already.

    `keep` is an earlier day's plan, whose customers stay with their drivers unless a change saves `change_price`.
    That price also holds `start` still, and the result then lists its `changes`. The orders in `lock` stay on their
    vehicles, and the routes of `start` with the numbers in `lock_routes` stay as they are. See docs/day.md.
    """
    if not isinstance(instance, Instance):
        raise InputError("solve needs an Instance: see gpusolve.read")
    if time_limit is None and iterations is None:
        time_limit = instance.time_limit
    options.require_valid(time_limit, iterations, seed, threads)
    is_default = algorithm == catalogue.DEFAULT
    if objective is None and instance.objective == "vroom" and not is_default:
        instance = replace(instance, objective="cost", notes=(*instance.notes, GREEN_NOTE))
    if objective not in (None, instance.objective):
        instance = replace(instance, objective=objective)
    search, settings = catalogue.choose(algorithm, instance).load(parameters or {})
    catalogue.warn_of_idle(algorithm, settings, parameters or {})
    if (len(ordinals(device)) > 1 or any(each is not None for each in (start, keep, cluster))) and not is_default:
        raise InputError(
            f"{algorithm} builds its own starting plans, on one machine and device; use {catalogue.DEFAULT}"
        )
    if iterations is None:
        iterations = options.own_iterations(settings, parameters or {}, time_limit)
    cancel = cancel or threading.Event()
    began = time.perf_counter()
    with interruptible(cancel):
        # All that can be refused comes before the wait for any compilation.
        sampling = Sampling(int(seed), samples, cancel.is_set)
        saved = None if checkpoint is None else _open_checkpoint(checkpoint, instance, sampling)
        is_resumed = _is_checkpoint(start, checkpoint)
        is_unwritten = is_resumed and not Path(checkpoint or "").exists()
        given = None if start is None or is_unwritten else read_plan(start, instance)
        if given is None and instance.routes and is_default:
            given = read_plan(Plan(routes=tuple(instance.routes)), instance)
        earlier = None if keep is None else earlier_plan(keep, instance)
        wishes = Wishes(earlier, change_price, tuple(map(str, lock)), tuple(lock_routes))
        is_held = holding.applies(instance, given, wishes) and is_default and (wishes.are_stated or not is_resumed)
        job = Job(
            *(algorithm, search, settings, device, require_gpu, cluster, int(threads or usable_cores())),
            *(int(seed), samples, time_limit, iterations, elapsed + time.perf_counter() - began, cancel),
            *(progress or (lambda _: None), improved, saved),
        )
        result = run_held(Hold(instance, given, wishes), job) if is_held else run_search(instance, given, job)
        if saved is not None and (result.routes or result.feasible or not result.interrupted):
            saved.finish(result)
        return traced(result, instance)
