"""`solve`: from an instance and options to a result."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from gpusolve import options
from gpusolve.algorithms import catalogue
from gpusolve.algorithms.parameters import Parameters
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
from gpusolve.model.stopping import StoppingRule, any_of
from gpusolve.report.exports import require_output
from gpusolve.rounds import run_in_rounds
from gpusolve.runtime.checkpoints import Checkpoint
from gpusolve.runtime.display import LOGGER, Display, Lines, to_all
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
    parameters: Parameters | Mapping[str, object] | None = None,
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
    stop: StoppingRule | Sequence[StoppingRule] | None = None,
    display: bool = False,
) -> Result:
    """Find the cheapest plan for an instance, and return it as judged.

    Finding no feasible plan is no exception: see the result's `status`, `violations` and `unserved`. A wrong option
    raises `InputError`.

    - `time_limit` is in seconds. With no limit, it is the instance's own, or else one for its size: 30 s for 1,000
      customers. `elapsed` is the part of it that the caller has spent already.
    - `iterations` is a limit too. The same `seed`, `iterations` and `threads` give the same plan.
    - `stop` is a stopping rule, or a list of which any one ends the search: `NoImprovement`, `Target`,
      `FirstFeasible`, or a function of a `Progress`. The default algorithm then cools again and again, each time for
      twice as long, and has no limit unless one is given. With soft windows, a cluster or a plan that is held still,
      and for a paper's algorithm, a rule can only shorten the usual run.
    - `algorithm` is `membrane`, which solves everything, or a paper's: `miha`, `hybrid-tabu`, `phea`, `mimoa`,
      `memetic` or one of their ablations. `parameters` are its own, such as `MembraneParameters`, or a dict of them.
    - `objective` replaces the instance's. `samples` are those of uncertain demand that the result is scored on.
    - `device` is `auto`, `cpu`, `numpy`, a GPU's number, or several as in `"0,1"`. If a GPU cannot be used, the run
      warns and goes on with the CPU, or with `require_gpu` raises `DeviceError`. `threads` are by default one for
      each core.
    - `cluster` is `local`, a Dask scheduler's address, or a Dask `Client`, which stays open. A script that starts
      local workers needs `if __name__ == "__main__":`.
    - `start` is a plan to improve, of any kind that `check` takes. `checkpoint` is a file that always has the best
      plan so far.
    - `display` shows progress on standard error. The logger `gpusolve` gets the same at the level INFO. `progress`
      is called with each `Progress`.
    - `improved` is called with the best `Result` so far, without street lines: at most twice a second, and for 15%
      of the run.
    - `cancel` ends the search when it is set, as Ctrl-C does. The result then has the best plan so far, and is
      `interrupted`. During compilation it has no routes.
    - `keep` is an earlier day's plan, whose customers stay with their drivers unless a change saves `change_price`.
      That price also holds `start` still, and the result then lists its `changes`. The orders in `lock` stay on
      their vehicles, and the routes of `start` with the numbers in `lock_routes` stay as they are.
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
    parameters = catalogue.changes(algorithm, parameters)
    search, settings = catalogue.choose(algorithm, instance).load(parameters)
    catalogue.warn_of_idle(algorithm, settings, parameters)
    is_distributed = cluster is not None or len(ordinals(device)) > 1
    if (is_distributed or start is not None or keep is not None) and not is_default:
        raise InputError(
            f"{algorithm} builds its own starting plans, on one machine and device; use {catalogue.DEFAULT}"
        )
    if iterations is None:
        iterations = options.own_iterations(settings, parameters, time_limit)
    cancel = cancel or threading.Event()
    began = time.perf_counter()
    LOGGER.info("Solving %r with %s", instance, algorithm)
    with interruptible(cancel), Display(quiet=not display) as shown:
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
            *(to_all(progress, shown, Lines(LOGGER.info)), improved, saved, any_of(stop)),
        )
        if is_held:
            result = run_held(Hold(instance, given, wishes), job)
        elif job.stop is not None and is_default and not (instance.has_soft_windows or is_distributed):
            result = run_in_rounds(instance, given, job)
        else:
            result = run_search(instance, given, job)
        LOGGER.info("Found %r in %.1f s on %s", result, result.seconds, result.device)
        if saved is not None and (result.routes or result.feasible or not result.interrupted):
            saved.finish(result)
        return traced(result, instance)
