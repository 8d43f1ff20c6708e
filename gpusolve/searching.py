"""The searches behind `solve`, once its options are checked."""

import contextlib
import functools
import math
import threading
import warnings
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from gpusolve import options
from gpusolve.algorithms import catalogue
from gpusolve.day.holding import Hold
from gpusolve.encoding.network import Network
from gpusolve.encoding.obstacles import no_place, obstacles
from gpusolve.encoding.unreachable import unreachable
from gpusolve.formats.plans.reading import Given
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.membranes.reporting import result_of
from gpusolve.membranes.run import Run
from gpusolve.membranes.starting import start_from
from gpusolve.membranes.watching import Watcher
from gpusolve.model.instance import Instance
from gpusolve.model.progress import Progress
from gpusolve.model.result import Result
from gpusolve.model.stopping import StoppingRule
from gpusolve.runtime import halting
from gpusolve.runtime.checkpoints import Checkpoint
from gpusolve.runtime.choosing import choose_gpus, executor_for
from gpusolve.runtime.clock import Clock
from gpusolve.runtime.compiling import is_long, prepare, specialising
from gpusolve.runtime.devices import Devices
from gpusolve.runtime.errors import DeviceError, SolverWarning, WorkersLostError
from gpusolve.runtime.executors import Executor, Threads
from gpusolve.runtime.hardware import usable_cores
from gpusolve.runtime.race import Race
from gpusolve.verify.expectation import Sampling
from gpusolve.verify.judge import Reason
from gpusolve_kernels.compiler.subprocesses import AbandonedError
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cuda.drivers import GpuError

if TYPE_CHECKING:
    from distributed import Client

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


class Job(NamedTuple):
    """`solve`'s options, checked."""

    algorithm: str
    search: Callable[[Run, Any], None]
    settings: Any
    device: str | int
    require_gpu: bool
    cluster: "str | Client | None"
    threads: int
    seed: int
    samples: int
    time_limit: float | None
    iterations: int | None
    elapsed: float
    cancel: threading.Event
    tell: Callable[[Progress], None]
    improved: Callable[[Result], None] | None
    saved: Checkpoint | None
    stop: StoppingRule | None = None
    round: int = 0  # A later one starts from the best plan so far, with other random numbers.


def run_search(instance: Instance, given: Given | None, job: Job, hold: Hold | None = None) -> Result:
    """One search. Under a `hold`, the instance is one of its own, and so is the plan that is returned."""
    time_limit, iterations, threads, tell = job.time_limit, job.iterations, job.threads, job.tell
    is_default = job.algorithm == catalogue.DEFAULT
    habits = hold.habits if hold else None
    shown = hold.shown if hold else lambda result: result
    clock = Clock(job.elapsed, lambda: tell(Progress(0.0, 0.0, 0, None, compiling=True)), job.cancel)
    sampling = Sampling(job.seed, job.samples, lambda: job.cancel.is_set() or clock.seconds > (time_limit or math.inf))

    def described(result: Result) -> Result:
        return replace(result, algorithm=job.algorithm, parameters=asdict(job.settings), seed=job.seed, threads=threads)

    start_plan = given.plan if given else None
    began_encoding = clock.seconds
    reporter = _Reporter(Network(instance, plan=start_plan, habits=habits), sampling, clock, described, time_limit)
    encoding_seconds = clock.seconds - began_encoding
    seconds = options.expected_seconds(reporter.network, time_limit, iterations)
    choice = choose_gpus(is_default, job.device, job.require_gpu, job.cluster, seconds, clock)
    libraries = launchers.libraries_for(reporter.network.problem) if is_default else launchers.FOR_PAPERS
    try:
        prepare(libraries, clock)
    except AbandonedError:
        return reporter.of_no_search()

    reporter.reasons = _screened(reporter.network, clock, time_limit)
    is_affordable = encoding_seconds < SCREENING * max(time_limit or math.inf, 1.0) and not clock.cancel.is_set()
    if reporter.reasons and is_affordable:  # Otherwise the search keeps them, and finds them no place.
        reporter.network = Network(instance, reporter.reasons, plan=start_plan, habits=habits)
    network = reporter.network
    devices = Devices(network.problem, job.device, choice.gpus, job.require_gpu, threads, clock)
    devices.awaits_kernels |= devices.is_named and (time_limit is None or job.stop is not None)
    devices.opening = choice.opening
    executor = Threads(threads, lambda: devices.gpu, clock)
    run = Run(network, devices, executor, clock, np.random.default_rng(job.seed + job.round), iterations)
    devices.on_compiling = lambda: tell(Progress(clock.seconds, 0.0, 0, None, compiling_for_gpu=True))
    run.watch = Watcher(tell, job.saved, lambda run: shown(reporter.of(run)), job.improved, job.stop)
    if given is not None:
        run.start = start_from(network, given)
        reporter.notes += () if job.round else run.start.notes
    if time_limit is not None:
        clock.deadline = options.search_deadline(network, time_limit)

    def search_within_limits(run: Run) -> None:
        if time_limit is None and iterations is None:
            clock.deadline = clock.seconds + options.default_seconds(network)
        if len(network.customers) and is_default:
            job.search(run, job.settings)
        elif len(network.customers):
            _search_in_batches(run, lambda: job.search(run, job.settings))

    specialiser = specialising(libraries, lambda: is_long(run.seconds_left, has_free_core=threads < usable_cores()))
    with closing(run.executor) as local, specialiser:
        try:
            _search(run, search_within_limits, lambda: executor_for(job.cluster, local, devices, clock), reporter.notes)
            devices.conclude()
        except DeviceError as error:
            error.result = shown(reporter.of(run)) if run.found else None
            raise
    return reporter.of(run)


def run_held(hold: Hold, job: Job) -> Result:
    """Search with a plan held still. The hold's stages share the limits evenly."""
    unseen = job._replace(improved=None, saved=None)
    first = None
    if hold.needs_first_plan:
        first = run_search(
            hold.free, hold.start, unseen._replace(iterations=0, device="cpu", require_gpu=False, cluster=None)
        )
        job = job._replace(elapsed=first.seconds)
    hold.set_price(first)
    stages = hold.stages()
    best = None
    for done, instance in enumerate(stages):
        spent, used = (best.seconds, best.iterations) if best else (job.elapsed, 0)
        left = len(stages) - done

        def tell(now: Progress, done: int = done) -> None:
            job.tell(replace(now, share=(done + now.share) / len(stages)))

        stage = (unseen if best else job)._replace(
            elapsed=spent,
            time_limit=job.time_limit and spent + max(job.time_limit - spent, 0.0) / left,
            iterations=job.iterations and max(job.iterations - used, 0) // left,
            tell=tell,
        )
        found = run_search(instance, hold.start, stage, hold)
        if best is not None:
            searched = replace(found, iterations=used + found.iterations, history=best.history, notes=best.notes)
            found = hold.better(best, searched)
        best = found
        if best.interrupted:
            break
    assert best is not None
    return hold.shown(best)
