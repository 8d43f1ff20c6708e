"""Where epochs run."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol, TypeVar

from gpusolve_kernels.problem import Problem

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class Executor(Protocol):
    workers: int
    epoch_seconds: float  # Long enough to hide the cost of sending a task.

    def map(self, work: Callable[[Problem, Task], Outcome], problem: Problem, tasks: Sequence[Task]) -> list[Outcome]:
        """Run a pure function on each task, and return the outcomes in the tasks' order."""

    def close(self) -> None: ...


class Threads:
    epoch_seconds = 0.04

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._pool = ThreadPoolExecutor(workers, thread_name_prefix="membrane")

    def map(self, work: Callable[[Problem, Task], Outcome], problem: Problem, tasks: Sequence[Task]) -> list[Outcome]:
        if self.workers == 1 or len(tasks) == 1:
            return [work(problem, task) for task in tasks]
        return list(self._pool.map(lambda task: work(problem, task), tasks))

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
