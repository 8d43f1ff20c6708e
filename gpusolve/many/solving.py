"""`solve_many`: from several instances to their results."""

import os
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import cast

from gpusolve import options
from gpusolve.algorithms import catalogue
from gpusolve.algorithms.default.parameters import MANY_ITERATIONS, MembraneParameters
from gpusolve.algorithms.parameters import Parameters
from gpusolve.formats.plans.reading import GivenPlan
from gpusolve.many.job import Job, Numbered, Outcome, Source
from gpusolve.many.on_card import OnCard
from gpusolve.many.on_threads import on_threads
from gpusolve.model.contents import Objective
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.progress import Progress
from gpusolve.runtime.choosing import WORTH_A_POPULATION_S
from gpusolve.runtime.clock import Clock
from gpusolve.runtime.errors import SolverWarning
from gpusolve.runtime.hardware import usable_cores
from gpusolve.runtime.opening import CPU_ONLY, has_driver, open_gpus, ordinals, try_to_open
from gpusolve.runtime.signals import interruptible
from gpusolve.verify.expectation import FRESH_SAMPLES, Sampling
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.simulator import is_simulated


def _card_for(job: Job, device: str | int, is_required: bool) -> Gpu | None:
    """The card that takes the batches, if any does."""
    wanted = ordinals(device)
    if len(wanted) > 1:
        raise InputError("many instances share one GPU: give one number, and start a run of its own for each other GPU")
    if any(start is not None for start in job.starts):
        if is_required or wanted:
            raise InputError("many instances share a GPU only if none has a plan to start from; use the CPU")
        return None
    if job.algorithm != catalogue.DEFAULT or is_simulated():
        if is_required:
            raise InputError(f"many instances share a GPU only under the algorithm {catalogue.DEFAULT}, on a real card")
        if wanted:
            warnings.warn(f"running on the CPU, because only {catalogue.DEFAULT} has batches", SolverWarning, 4)
        return None
    if wanted or is_required:
        with job.clock.paused():
            return next(iter(open_gpus(device, is_required)), None)
    is_long = job.clock.seconds_left >= WORTH_A_POPULATION_S
    is_long &= job.iterations is None or job.iterations * len(job.sources) >= MANY_ITERATIONS
    return next(iter(try_to_open([]).gpus), None) if is_long and device not in CPU_ONLY and has_driver() else None


def _all_outcomes(job: Job, settings: object, device: str | int, is_required: bool) -> Iterator[Numbered]:
    numbers = list(range(len(job.sources)))
    gpu = _card_for(job, device, is_required) if numbers else None
    if gpu is not None and cast(MembraneParameters, settings).device_rows:
        on_card = OnCard(job, gpu, cast(MembraneParameters, settings), is_required)
        yield from on_card.outcomes()
        numbers = sorted(on_card.left_over)
    yield from on_threads(job, numbers, "numpy" if device == "numpy" else "cpu")


def outcomes_of(
    instances: Iterable[Source],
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
    samples: int = FRESH_SAMPLES,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    starts: Sequence[GivenPlan | None] = (),
) -> Generator[Numbered, None, None]:
    """Each instance's number and outcome, as they come. See `solve_many`."""
    if isinstance(instances, Instance | str | os.PathLike):
        raise InputError("solve_many needs a list of instances; for one, use solve")
    options.require_valid(time_limit, iterations, seed, threads)
    Sampling(int(seed), samples)
    parameters = catalogue.changes(algorithm, parameters)
    _, settings = catalogue.named(algorithm).load(parameters)
    tell = progress or (lambda _: None)
    clock = Clock(0.0, lambda: tell(Progress(0.0, 0.0, 0, None, compiling=True)), cancel)
    clock.deadline = time_limit
    threads = int(threads or usable_cores())
    job = Job(list(instances), algorithm, parameters, objective, iterations, int(seed), threads, samples, clock, starts)
    count = len(job.sources)
    if starts and len(starts) != count:
        raise InputError(f"there are {len(starts)} starts for {count} instances; give None for those that have none")
    left = set(range(count))
    done = 0
    with interruptible(clock.cancel):
        for number, outcome in _all_outcomes(job, settings, device, require_gpu):
            left.remove(number)
            done += 0 if isinstance(outcome, Exception) else outcome.iterations
            yield number, outcome
            solved = count - len(left)
            tell(Progress(clock.seconds, solved / count, done, None, step=f"{solved:,} of {count:,} instances"))
    yield from ((number, InterruptedError("the run was interrupted before this instance")) for number in sorted(left))


def solve_many(
    instances: Iterable[Source],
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
    samples: int = FRESH_SAMPLES,
    progress: Callable[[Progress], None] | None = None,
    solved: Callable[[int, Outcome], None] | None = None,
    cancel: threading.Event | None = None,
    starts: Sequence[GivenPlan | None] = (),
) -> list[Outcome]:
    """Solve many instances at once, and return their results in the same order.

    An entry is an `Instance`, a file's path, or a function that gives an instance when its turn comes. One that cannot
    be read or solved has its exception in place of a result, and harms no other.

    `time_limit` is for all of them together, and `iterations` for each. The other options are those of `solve`.
    When the time is up, those that are left still get a first plan. On a GPU they share launches.
    `starts` has a plan or None for each instance. Such plans are not held still, and are improved on the CPU.
    `solved` is called with each instance's index and outcome as soon as that is known. After Ctrl-C or `cancel`, those
    under way have their best plans so far, and those not yet begun an `InterruptedError`.
    """
    outcomes: dict[int, Outcome] = {}
    coming = outcomes_of(
        instances,
        algorithm=algorithm,
        parameters=parameters,
        objective=objective,
        device=device,
        require_gpu=require_gpu,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        threads=threads,
        samples=samples,
        progress=progress,
        cancel=cancel,
        starts=starts,
    )
    with closing(coming):
        for number, outcome in coming:
            outcomes[number] = outcome
            if solved is not None:
                solved(number, outcome)
    return [outcomes[number] for number in range(len(outcomes))]
