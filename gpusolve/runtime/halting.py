"""Keeping native calls within a run's limits.

Python answers a signal only in its main thread, and only between calls. So kernels that may take long run in other
threads, while the caller watches the clock and tells them through `problem.halt` when to end.
"""

import time
from collections.abc import Callable, Collection
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from gpusolve.runtime.clock import Clock
from gpusolve_kernels.basis.halting import GO_ON, HURRY, STOP
from gpusolve_kernels.problem import Problem

Answer = TypeVar("Answer")
Urgency = Callable[[], int]  # Gives one of the levels of `gpusolve_kernels.basis.halting`.

LOOK_S = 0.05
FIRST_PLAN_S = 1.0  # It gets this long even if the time is up.
MOMENT_S = 0.15  # The same for any other work.
QUICK_CUSTOMERS = 1500  # With fewer, a call of a paper's operator is short enough as it is.


def may_build_slowly(problem: Problem) -> bool:
    """Whether one insertion can take long. Otherwise a first plan is always finished, as it is worth the wait."""
    return problem.prices_insertions or problem.needs_schedule or problem.has_shortcuts


def for_search(problem: Problem, clock: Clock) -> Urgency:
    """When to halt a search, for work that starts now."""
    started = time.perf_counter()

    def urgency() -> int:
        if not clock.is_up:
            return GO_ON
        least = MOMENT_S if clock.has_plan or clock.cancel.is_set() else FIRST_PLAN_S
        if time.perf_counter() < started + least or not may_build_slowly(problem):
            return STOP
        clock.has_hurried = True
        return HURRY

    return urgency


def until(is_over: Callable[[], bool]) -> Urgency:
    """When to halt, for work that can be done without. It always gets a moment."""
    earliest = time.perf_counter() + MOMENT_S
    return lambda: HURRY if time.perf_counter() > earliest and is_over() else GO_ON


def await_all(futures: Collection[Future[Answer]], problem: Problem, urgency: Urgency) -> None:
    """Wait for work on a problem. If the wait is ended by an exception, such as Ctrl-C, so is the work."""
    try:
        while wait(futures, LOOK_S).not_done:
            problem.halt[0] = urgency()
    except BaseException:
        problem.halt[0] = HURRY
        raise
    problem.halt[0] = GO_ON


def bounded(problem: Problem, urgency: Urgency, work: Callable[[], Answer]) -> Answer:
    with ThreadPoolExecutor(1, thread_name_prefix="bounded") as helper:
        future = helper.submit(work)
        await_all([future], problem, urgency)
        return future.result()


def bounded_if_large(problem: Problem, clock: Clock, work: Callable[[], Answer]) -> Answer:
    """Do one of many small steps, and halt it when the time is up. A small problem is spared the cost of a thread."""
    if problem.node_count - problem.first_customer < QUICK_CUSTOMERS:
        return work()
    return bounded(problem, until(lambda: clock.is_up), work)
