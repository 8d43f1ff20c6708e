"""Many instances on a CPU: each thread solves one after another."""

import math
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from gpusolve.many.job import Job, Numbered, Outcome
from gpusolve.model.result import Result
from gpusolve.runtime.compiling import is_long, specialising
from gpusolve.solving import solve
from gpusolve_kernels.devices import launchers

SHORTEST_SEARCH_S = 0.02  # With less time, an instance gets only its first plan.
PAUSE_S = 1.0  # A solve that takes so much longer than its own clock says has waited for a compiler.
LOOK_S = 0.1


def _solved(job: Job, number: int, threads: int, seconds: float, device: str) -> tuple[Outcome, float]:
    """An instance's outcome in so many seconds, and how long it waited for a compiler."""
    started = time.perf_counter()
    is_hurried = seconds < SHORTEST_SEARCH_S
    try:
        instance = job.instance(number)
        start = job.starts[number] if job.starts else None
        result: Result = solve(
            instance,
            algorithm=job.algorithm,
            parameters=job.parameters,
            device=device,
            time_limit=None if is_hurried or math.isinf(seconds) else seconds,
            iterations=0 if is_hurried else job.iterations,
            seed=job.seed,
            threads=threads,
            start=start,
            change_price=None if start is None else "off",
            samples=job.samples,
            cancel=job.clock.cancel,
            elapsed=time.perf_counter() - started,
        )
    except Exception as error:  # Whatever is wrong with one instance, the others go on.
        return error, 0.0
    paused = time.perf_counter() - started - result.seconds
    return result, paused if paused > PAUSE_S else 0.0


def on_threads(job: Job, numbers: Sequence[int], device: str = "cpu") -> Iterator[Numbered]:
    """Solve these instances, and give each outcome as it comes. Each gets an equal share of the time that is left."""
    clock = job.clock
    workers = max(min(job.threads, len(numbers)), 1)
    waiting = list(reversed(numbers))
    running: dict[Future[tuple[Outcome, float]], int] = {}
    libraries = (launchers.CORE, launchers.SISR, launchers.FULL, launchers.PAPERS)
    with ThreadPoolExecutor(workers, "instance") as pool, specialising(libraries, lambda: is_long(clock.seconds_left)):
        while running or (waiting and not clock.cancel.is_set()):
            turns = math.ceil((len(waiting) + len(running)) / workers)
            while waiting and len(running) < workers and not clock.cancel.is_set():
                seconds = clock.seconds_left / min(turns, math.ceil(len(waiting) / workers))
                number = waiting.pop()
                running[pool.submit(_solved, job, number, job.threads // workers, seconds, device)] = number
            for future in wait(running, LOOK_S, FIRST_COMPLETED).done:
                outcome, paused = future.result()
                if clock.deadline is not None:
                    clock.deadline += paused / workers
                yield running.pop(future), outcome
