"""Epochs and cells as tasks on a Dask cluster. The problem is sent once. After that, only rows travel."""

import contextlib
import logging
import math
import pickle
import time
import uuid
import warnings
from asyncio import CancelledError
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import distributed

from gpusolve.errors import InputError
from gpusolve.membranes import worker
from gpusolve.membranes.clock import Clock
from gpusolve.membranes.executors import GpuWork, Outcome, Pending, Task, Work, WorkersLostError
from gpusolve_kernels.cache import source_digest
from gpusolve_kernels.problem import Problem

CONNECT_SECONDS = 4
POLL_SECONDS = 1.0
NO_WORKER_SECONDS = 10  # How long to wait for a dead worker's replacement.
RETRIES = 3
GPU = {"GPU": 1}

# Ctrl-C reaches the whole process group, and the client still needs its workers' last epoch.
IGNORE_INTERRUPTS = """
import signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
"""


def _local_cluster(threads: int, gpus: int) -> Any:
    """A worker for each GPU, or else for each thread. Nothing listens beyond loopback."""
    return distributed.LocalCluster(
        n_workers=gpus or threads,
        threads_per_worker=math.ceil(threads / gpus) if gpus else 1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        silence_logs=logging.CRITICAL,
        memory_limit=None,
        resources=GPU if gpus else None,
        preload=[IGNORE_INTERRUPTS],
    )


class Cluster:
    """`target` is "local", a scheduler's address or a `distributed.Client`, which is left open."""

    epoch_seconds = 0.3

    def __init__(
        self, target: Any, threads: int, ordinals: list[int], clock: Clock, cancelled: Callable[[], bool]
    ) -> None:
        if not isinstance(target, str | distributed.Client):
            raise InputError(f"a cluster is 'local', an address or a Dask client, not {target!r}")
        self._stack = contextlib.ExitStack()
        self._clock = clock
        self._cancelled = cancelled
        self._ordinals = ordinals if target == "local" else []
        self._names: dict[int, tuple[str, Problem]] = {}
        try:
            self._client = self._connect(target, threads)
            self._client.wait_for_workers(1, timeout=CONNECT_SECONDS)
            members = self._client.scheduler_info(n_workers=-1)["workers"].values()
        except (OSError, ValueError, RuntimeError) as error:
            self.close()
            reason = "it has no workers" if hasattr(self, "_client") else str(error)
            raise InputError(f"the cluster at {target} cannot be used: {reason}") from None
        self.workers = threads if target == "local" else sum(member["nthreads"] for member in members)
        self.gpus = sum("GPU" in member["resources"] for member in members)

    def _connect(self, target: Any, threads: int) -> Any:
        if isinstance(target, distributed.Client):
            return target
        if target == "local":
            target = self._stack.enter_context(_local_cluster(threads, len(self._ordinals)))
        client = distributed.Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
        self._stack.callback(client.close, timeout=1)
        return client

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (Exception, CancelledError) as error:  # Which kind Dask raises depends on where it sees the loss.
            cause = "its scheduler is gone" if self._client.status != "running" else f"{error!r:.200}"
            raise WorkersLostError(f"the cluster was lost: {cause}") from error

    def _name(self, problem: Problem) -> str:
        if id(problem) not in self._names:
            name = f"gpusolve-{uuid.uuid4().hex}"
            with warnings.catch_warnings(action="ignore"):  # Dask warns of any large message.
                self._client.register_plugin(worker.ProblemPlugin(name, problem), name=name)
            self._names[id(problem)] = (name, problem)
        return self._names[id(problem)][0]

    def _wait(self, futures: list[Any]) -> None:
        staffed = time.perf_counter()
        while True:
            with contextlib.suppress(TimeoutError), self._client.as_current():
                distributed.wait(futures, timeout=POLL_SECONDS)
                return
            if self._client.status != "running":
                raise ConnectionError
            if self._client.sync(self._client.scheduler.ncores, callback_timeout=NO_WORKER_SECONDS):
                staffed = time.perf_counter()
            elif time.perf_counter() - staffed > NO_WORKER_SECONDS or self._cancelled():
                raise ConnectionError("no worker is left")

    def map(self, work: Work[Task, Outcome], problem: Problem, tasks: Sequence[Task]) -> list[Outcome]:
        packed = [pickle.dumps((work, task)) for task in tasks]
        with self._guarded():
            shared = {"name": self._name(problem), "digest": source_digest()}
            futures = self._client.map(worker.run_task, packed, **shared, pure=False, retries=RETRIES)
            self._wait(futures)
            outcomes = self._client.gather(futures)
        self._clock.refund(max(compiling for _, compiling in outcomes))
        return [pickle.loads(outcome) for outcome, _ in outcomes]

    def on_gpu(self, work: GpuWork[Task, Outcome], problem: Problem, task: Task) -> Pending[Outcome]:
        with self._guarded():
            arguments = (pickle.dumps((work, task)), self._name(problem), source_digest(), self._ordinals)
            return self._client.submit(worker.run_on_gpu, *arguments, pure=False, resources=GPU)

    def hurry(self) -> bool:
        return False

    def close(self) -> None:
        for name, _ in self._names.values():
            with contextlib.suppress(Exception):  # The cluster may be gone already.
                if self._client.status == "running":
                    self._client.sync(
                        self._client.scheduler.unregister_worker_plugin, name=name, callback_timeout=POLL_SECONDS
                    )
        with contextlib.suppress(Exception):
            self._stack.close()
