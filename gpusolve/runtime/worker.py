"""What runs on a Dask worker."""

import pickle
import weakref
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import distributed

from gpusolve.runtime.executors import GpuState, GpuWork, Outcome, Task, Work
from gpusolve_kernels.compiler import sources
from gpusolve_kernels.compiler.specialiser import Specialiser
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cuda import nvrtc
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.simulator import is_simulated
from gpusolve_kernels.problem import Problem


def version() -> str:
    """A digest of all the code that a task runs."""
    packages = (Path(__file__).parents[1], sources.PACKAGE)
    return sources.digest_of(path for each in packages for path in sorted(each.rglob("*.py"))) + nvrtc.source_digest()


class Greeting(NamedTuple):
    version: str
    has_kernels: bool  # Or else it must compile them.
    is_simulated: bool  # Whether any GPU that it has is Numba's simulator.


def greet(libraries: Sequence[str]) -> Greeting:
    return Greeting(version(), all(launchers.LIBRARIES[name].is_ready() for name in libraries), is_simulated())


def _is_released(worker: distributed.Worker, key: object) -> bool:
    task = worker.state.tasks.get(key)
    return task is None or task.state == "cancelled"


def _abandonment() -> Callable[[], bool]:
    """Whether the client has stopped waiting for the task that calls this."""
    worker = distributed.get_worker()
    key = worker.get_current_task()
    return lambda: _is_released(worker, key)


def compile_kernels(libraries: Sequence[str]) -> None:
    for name in libraries:
        launchers.LIBRARIES[name].prepare(_abandonment())


class Session:
    """One problem on one worker. It is a task's value, so Dask drops it when the client does, or is gone."""

    def __init__(self, packed: bytes, is_long: bool) -> None:
        self.problem: Problem = pickle.loads(packed)
        self.gpu_state: GpuState | None = None
        if is_long:
            weakref.finalize(self, Specialiser(launchers.libraries_for(self.problem)).open().close)

    def __reduce__(self) -> tuple[type["Session"], tuple[bytes, bool]]:
        return Session, (pickle.dumps(self.problem), False)


def run_task(session: Session, work: Work[Task, Outcome], task: Task) -> Outcome:
    return work(session.problem, task)


def run_on_gpu(session: Session, work: GpuWork[Task, Outcome], task: Task, ordinals: list[int]) -> Outcome:
    """Run some work on this worker's GPU.

    Local workers are named by their place in `ordinals`. Any other uses the first GPU that it sees.
    """
    if session.gpu_state is None:
        ordinal = ordinals[int(distributed.get_worker().name)] if ordinals else 0
        session.gpu_state = GpuState(Gpu(ordinal))
    distributed.secede()  # Waiting for a GPU takes no core, so the worker may run an epoch meanwhile.
    return work(session.problem, task, session.gpu_state, _abandonment())
