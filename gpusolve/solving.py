"""`solve`: from an instance and options to a result."""

import contextlib
import functools
import math
import os
import threading
import warnings
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from gpusolve import options
from gpusolve.algorithms import catalogue
from gpusolve.checking import check
from gpusolve.encoding.network import Network
from gpusolve.encoding.obstacles import no_place, obstacles
from gpusolve.encoding.unreachable import unreachable
from gpusolve.formats.io.files import PathLike
from gpusolve.formats.plans.reading import GivenPlan, read_plan
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.membranes.reporting import result_of
from gpusolve.membranes.run import Run
from gpusolve.membranes.starting import start_from
from gpusolve.membranes.watching import Watcher
from gpusolve.model.contents import Objective
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.progress import Progress
from gpusolve.model.result import Plan, Result
from gpusolve.report.exports import require_output
from gpusolve.runtime import halting
from gpusolve.runtime.checkpoints import Checkpoint
from gpusolve.runtime.choosing import choose_gpus, executor_for
from gpusolve.runtime.clock import Clock
from gpusolve.runtime.compiling import is_long, prepare, specialising
from gpusolve.runtime.devices import Devices
from gpusolve.runtime.errors import DeviceError, SolverWarning, WorkersLostError
from gpusolve.runtime.executors import Executor, Threads
from gpusolve.runtime.hardware import usable_cores
from gpusolve.runtime.opening import ordinals
from gpusolve.runtime.race import Race
from gpusolve.runtime.signals import interruptible
from gpusolve.streets.tracing import traced
from gpusolve.verify.expectation import FRESH_SAMPLES, Sampling
from gpusolve.verify.judge import Reason
from gpusolve_kernels.compiler.subprocesses import AbandonedError
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cuda.drivers import GpuError

if TYPE_CHECKING:
    from distributed import Client

GREEN_NOTE = "A paper's algorithm does not know the objective vroom, and so minimises the cost."
OUT_OF_TIME = "the time was up before the first plan was finished"
SCREENING = 0.25  # The most of a time limit that goes into finding the customers whom no plan can serve.

Answer = TypeVar("Answer")


@dataclass
class _Reporter:
    """Makes results of a run, as it stands."""

    network: Network
    sampling: Sampling
    clock: Clock
    described: Callable[[Result], Result]  # Adds the options.
    time_limit: float | None
    reasons: Mapping[str, str] = field(default_factory=dict)  # Why customers cannot be served, by id.
    notes: list[str] = field(default_factory=list)

    def _finished(self, result: Result) -> Result:
        notes = (*result.notes, *self.notes)
        if result.simulation is not None and result.simulation.samples < self.sampling.samples:
            notes += (f"There was time for only {result.simulation.samples:,} samples. `check` scores it on them all.",)
        return replace(
            self.described(result), interrupted=self.clock.cancel.is_set(), seconds=self.clock.seconds, notes=notes
        )

    def _in_time(self, work: Callable[[], Answer]) -> Answer:
        return halting.bounded(self.network.problem, halting.until(lambda: self.clock.is_up), work)

    def _named(self, run: Run, plan: Candidate) -> Candidate:
        given = run.start.plan.row if run.start else nobody()
        return replace(plan, row=self.network.namesakes.named(plan.row, given, self.network.first_customer))

    def _reason(self, run: Run) -> Reason:
        best = run.best and self._named(run, run.best)
        if best is None or not len(best.unassigned):
            reasons = self.reasons
        else:
            reasons = {**self._in_time(lambda: obstacles(self.network, best.row)), **self.reasons}
        otherwise = OUT_OF_TIME if run.was_hurried else no_place(self.network)
        return lambda name: reasons.get(name, otherwise)

    def _affordable(self, front: list[Candidate]) -> list[Candidate]:
        """As many plans as there is time to judge, spread evenly from one end to the other."""
        seconds = 0.0 if self.clock.cancel.is_set() else (self.time_limit or math.inf) - self.clock.seconds
        count = min(options.affordable_plans(self.network, seconds), len(front))
        return [front[index] for index in np.linspace(0, len(front) - 1, count).round().astype(int)]

    def of(self, run: Run) -> Result:
        if not run.found and self.clock.cancel.is_set():
            return self.of_no_search()
        start = run.start.judged if run.start else None
        found = [self._named(run, plan) for plan in self._affordable(run.found)]
        report = functools.partial(result_of, self.network, found, self.sampling, self._reason(run), start)
        result = self._in_time(report) if self.network.problem.has_stations else report()
        if len(found) < len(run.found):
            note = f"There was time to judge only {len(found)} of the front's {len(run.found)} plans."
            result = replace(result, notes=(*result.notes, note))
        return self._finished(
            replace(result, history=tuple(run.history), iterations=run.iterations, device=run.devices.name)
        )

    def of_no_search(self) -> Result:
        reason = "the run was interrupted before it had a plan"
        return self._finished(result_of(self.network, [], self.sampling, lambda _: reason))


def _is_unwritten_checkpoint(start: GivenPlan | None, checkpoint: PathLike | None) -> bool:
    if checkpoint is None or not isinstance(start, str | os.PathLike):
        return False
    return os.path.realpath(start) == os.path.realpath(checkpoint) and not Path(start).exists()


def _open_checkpoint(path: PathLike, instance: Instance, sampling: Sampling) -> Checkpoint:
    require_output(path, instance)
    found = None
    if Path(path).is_file():
        with contextlib.suppress(InputError):  # It is no plan of this instance.
            undrawn = replace(instance, streets=None) if instance.streets else instance
            found = check(undrawn, path, objective=instance.objective, seed=sampling.seed, samples=sampling.samples)
    return Checkpoint(path, found)


def _screened(network: Network, clock: Clock, time_limit: float | None) -> dict[str, str]:
    last = clock.seconds + SCREENING * (time_limit or math.inf)
    urgency = halting.until(lambda: clock.cancel.is_set() or clock.seconds > last)
    return halting.bounded(network.problem, urgency, lambda: unreachable(network))


def _search(run: Run, search: Callable[[Run], None], connect: Callable[[], Executor], notes: list[str]) -> None:
    """Run a search on the run's workers.

    If the workers are lost, the best plan so far stands. If there is none yet, it is made here.
    """
    local = run.executor
    try:
        with closing(connect()) as run.executor:
            search(run)
    except WorkersLostError as error:
        if not run.clock.cancel.is_set():
            notes.append(f"The search ended early, because {error}.")
            warnings.warn(f"{error}, so this is the best plan so far", SolverWarning, stacklevel=3)
        if run.best is None:
            run.executor = local
            run.iteration_limit = 0
            search(run)


def _search_in_batches(run: Run, search: Callable[[], None]) -> None:
    """Run a paper's algorithm.

    A GPU that fails takes the populations with it. The CPU then starts again, and the best plan stands.
    """
    first_state = run.generator.bit_generator.state
    try:
        with closing(Race(run.devices, run.clock)) as run.race, contextlib.suppress(AbandonedError):
            search()
    except GpuError as error:
        run.race = None
        run.devices.lose_gpu(error)
        run.generator.bit_generator.state = first_state
        run.iterations = 0
        if not run.clock.is_up:
            search()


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
) -> Result:
    """Find the cheapest plan for an instance within a limit on time or iterations, and return it as judged.

    Ctrl-C, or setting `cancel`, ends the search early: the result then holds the best plan so far, and is
    marked `interrupted`. `elapsed` is the part of `time_limit` that the caller has spent already.
    """
    if not isinstance(instance, Instance):
        raise InputError("solve needs an Instance: see gpusolve.read")
    options.require_valid(time_limit, iterations, seed, threads)
    is_default = algorithm == catalogue.DEFAULT
    if objective is None and instance.objective == "vroom" and not is_default:
        instance = replace(instance, objective="cost", notes=(*instance.notes, GREEN_NOTE))
    if objective not in (None, instance.objective):
        instance = replace(instance, objective=objective)
    search, settings = catalogue.choose(algorithm, instance).load(parameters or {})
    catalogue.warn_of_idle(algorithm, settings, parameters or {})
    if (len(ordinals(device)) > 1 or start is not None or cluster is not None) and not is_default:
        raise InputError(
            f"{algorithm} builds its own starting plans, on one machine and device; use {catalogue.DEFAULT}"
        )
    if iterations is None:
        iterations = options.own_iterations(settings, parameters or {}, time_limit)
    threads = int(threads or usable_cores())
    tell = progress or (lambda _: None)
    clock = Clock(elapsed, lambda: tell(Progress(0.0, 0.0, 0, None, compiling=True)), cancel)
    sampling = Sampling(int(seed), samples, lambda: clock.cancel.is_set() or clock.seconds > (time_limit or math.inf))

    def described(result: Result) -> Result:
        return replace(result, algorithm=algorithm, parameters=asdict(settings), seed=sampling.seed, threads=threads)

    with interruptible(clock.cancel):
        # All that can be refused comes before the wait for any compilation.
        saved = None if checkpoint is None else _open_checkpoint(checkpoint, instance, sampling)
        given = None if start is None or _is_unwritten_checkpoint(start, checkpoint) else read_plan(start, instance)
        if given is None and instance.routes and is_default:
            given = read_plan(Plan(routes=tuple(instance.routes)), instance)
        start_plan = given.plan if given else None
        began_encoding = clock.seconds
        reporter = _Reporter(Network(instance, plan=start_plan), sampling, clock, described, time_limit)
        encoding_seconds = clock.seconds - began_encoding
        seconds = options.expected_seconds(reporter.network, time_limit, iterations)
        choice = choose_gpus(is_default, device, require_gpu, cluster, seconds, clock)
        libraries = launchers.libraries_for(reporter.network.problem) if is_default else launchers.FOR_PAPERS
        try:
            prepare(libraries, clock)
        except AbandonedError:
            return reporter.of_no_search()

        reporter.reasons = _screened(reporter.network, clock, time_limit)
        is_affordable = encoding_seconds < SCREENING * max(time_limit or math.inf, 1.0) and not clock.cancel.is_set()
        if reporter.reasons and is_affordable:  # Otherwise the search keeps them, and finds them no place.
            reporter.network = Network(instance, reporter.reasons, plan=start_plan)
        network = reporter.network
        devices = Devices(network.problem, device, choice.gpus, require_gpu, threads, clock)
        devices.awaits_kernels |= devices.is_named and time_limit is None
        devices.opening = choice.opening
        executor = Threads(threads, lambda: devices.gpu, clock)
        run = Run(network, devices, executor, clock, np.random.default_rng(seed), iterations)
        devices.on_compiling = lambda: tell(Progress(clock.seconds, 0.0, 0, None, compiling_for_gpu=True))
        run.watch = Watcher(tell, saved, reporter.of, improved)
        if given is not None:
            run.start = start_from(network, given)
            reporter.notes += run.start.notes
        if time_limit is not None:
            clock.deadline = options.search_deadline(network, time_limit)

        def search_within_limits(run: Run) -> None:
            if time_limit is None and iterations is None:
                clock.deadline = clock.seconds + options.default_seconds(network)
            if len(network.customers) and is_default:
                search(run, settings)
            elif len(network.customers):
                _search_in_batches(run, lambda: search(run, settings))

        specialiser = specialising(libraries, lambda: is_long(run.seconds_left, has_free_core=threads < usable_cores()))
        with closing(run.executor) as local, specialiser:
            try:
                _search(run, search_within_limits, lambda: executor_for(cluster, local, devices, clock), reporter.notes)
                devices.conclude()
            except DeviceError as error:
                error.result = reporter.of(run) if run.found else None
                raise
        result = reporter.of(run)
        if saved is not None:
            saved.finish(result)
        return traced(result, instance)
