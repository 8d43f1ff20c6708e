"""Where epochs run."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Protocol, TypeVar, cast

from gpusolve.runtime import halting
from gpusolve.runtime.clock import Clock
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.population import Population
from gpusolve_kernels.devices.cuda.search import Kernels
from gpusolve_kernels.devices.cuda.simulator import is_simulated
from gpusolve_kernels.problem import Problem

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
Later = TypeVar("Later", covariant=True)

SHORTEST_EPOCH_S = 0.04
EPOCH_S_PER_THREAD = 0.008


@dataclass
class GpuState:
    """What a GPU keeps of one problem between its tasks."""

    gpu: Gpu
    kernels: Kernels | None = None
    population: Population | None = None


Work = Callable[[Problem, Task], Outcome]
GpuWork = Callable[[Problem, Task, GpuState, Callable[[], bool]], Outcome]


class Pending(Protocol[Later]):
    def done(self) -> bool: ...
    def result(self) -> Later: ...


class Executor(Protocol):
    workers: int
    epoch_seconds: float  # Long enough to hide the cost of sending a task.
    is_simulated: bool  # Whether its GPUs are Numba's simulator.

    @property
    def gpus(self) -> int: ...

    def map(self, work: Work[Task, Outcome], problem: Problem, tasks: Sequence[Task]) -> list[Outcome]:
        """Run a pure function on each task, and return the outcomes in the tasks' order."""

    def submit(self, work: Work[Task, Outcome], problem: Problem, task: Task) -> Pending[Outcome]:
        """Start a pure function on one task. If its worker is lost, its result is a `ConnectionError`."""

    def on_gpu(self, gpu: int, work: GpuWork[Task, Outcome], problem: Problem, task: Task) -> Pending[Outcome]:
        """Start work on one of its GPUs. It holds up no other task."""

    def wait_for_gpu(self, pending: Sequence[Pending[Outcome]], seconds: float) -> None:
        """Wait until that work is done, or for about that long."""

    def close(self) -> None: ...


def epoch_seconds_for(threads: int) -> float:
    """The length of an epoch.

    Python prepares one subproblem at a time, so more threads need longer epochs to hide that.
    """
    return max(SHORTEST_EPOCH_S, EPOCH_S_PER_THREAD * threads)


class Threads:
    """`gpu` gives the GPU, once there is one. The tasks of `map` are halted when the `clock` is up."""

    def __init__(self, workers: int, gpu: Callable[[], Gpu | None] = lambda: None, clock: Clock | None = None) -> None:
        self.workers = workers
        self.epoch_seconds = epoch_seconds_for(workers)
        self.is_simulated = is_simulated()
        self._gpu = gpu
        self._pool = ThreadPoolExecutor(workers, thread_name_prefix="membrane")
        self._single = ThreadPoolExecutor(1, thread_name_prefix="membrane")  # It never waits behind submitted work.
        self._clock = clock or Clock()
        self._device = ThreadPoolExecutor(1, thread_name_prefix="device")
        self._gpu_state: GpuState | None = None
        self._closed = threading.Event()

    @property
    def gpus(self) -> int:
        return int(self._gpu() is not None)

    def map(self, work: Work[Task, Outcome], problem: Problem, tasks: Sequence[Task]) -> list[Outcome]:
        pool = self._single if self.workers == 1 or len(tasks) == 1 else self._pool
        futures = [pool.submit(work, problem, task) for task in tasks]
        halting.await_all(futures, problem, halting.for_search(problem, self._clock))
        return [future.result() for future in futures]

    def submit(self, work: Work[Task, Outcome], problem: Problem, task: Task) -> Pending[Outcome]:
        return self._pool.submit(work, problem, task)

    def on_gpu(self, gpu: int, work: GpuWork[Task, Outcome], problem: Problem, task: Task) -> Pending[Outcome]:
        if self._gpu_state is None:
            opened = self._gpu()
            assert opened is not None
            self._gpu_state = GpuState(opened)
        return self._device.submit(work, problem, task, self._gpu_state, self._closed.is_set)

    def wait_for_gpu(self, pending: Sequence[Pending[Outcome]], seconds: float) -> None:
        wait(cast(Sequence[Future[Outcome]], pending), seconds)

    def close(self) -> None:
        self._closed.set()
        for pool in (self._pool, self._single, self._device):
            pool.shutdown(cancel_futures=True)
