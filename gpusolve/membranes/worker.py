"""What runs on a Dask worker."""

import pickle
import time
from typing import Any

import distributed

from gpusolve.membranes.clock import Clock
from gpusolve_kernels.cache import source_digest
from gpusolve_kernels.devices.batch_search import CudaSearcher
from gpusolve_kernels.devices.gpu import Gpu
from gpusolve_kernels.problem import Problem

_problems: dict[str, Problem] = {}  # By run.
_searchers: dict[tuple[str, int], CudaSearcher] = {}  # By run and GPU.


class ProblemPlugin(distributed.WorkerPlugin):  # type: ignore[misc]
    """Dask hands this to every worker, also to one that joins or restarts in mid-run."""

    def __init__(self, name: str, problem: Problem) -> None:
        self.name = name
        self.packed = pickle.dumps(problem)

    def setup(self, worker: Any) -> None:
        _problems[self.name] = pickle.loads(self.packed)

    def teardown(self, worker: Any) -> None:
        _problems.pop(self.name, None)
        for key in [key for key in _searchers if key[0] == self.name]:
            del _searchers[key]


def _unpack(digest: str, packed: bytes) -> Any:
    if digest != source_digest():
        raise RuntimeError("a worker has another version of gpusolve or Numba than the client")
    return pickle.loads(packed)


def run_task(packed: bytes, name: str, digest: str) -> tuple[bytes, float]:
    """Returns the outcome, and the seconds spent compiling."""
    work, task = _unpack(digest, packed)
    clock = Clock()
    started = time.perf_counter()
    with clock.listening():
        outcome = work(_problems[name], task)
    return pickle.dumps(outcome), max(time.perf_counter() - started - clock.seconds, 0.0)


def run_on_gpu(packed: bytes, name: str, digest: str, ordinals: list[int]) -> Any:
    """Local workers are named by their place in `ordinals`. Any other uses the first GPU that it sees."""
    work, task = _unpack(digest, packed)
    key = (name, ordinals[int(distributed.get_worker().name)] if ordinals else 0)
    if key not in _searchers:
        _searchers[key] = CudaSearcher(Gpu(key[1]))
    distributed.secede()  # Waiting for a GPU takes no core, so the worker may run an epoch meanwhile.
    return work(_problems[name], task, _searchers[key], lambda: name not in _problems)
