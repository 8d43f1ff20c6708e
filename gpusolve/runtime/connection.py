"""A Dask client whose every call returns at once. What would block comes back as a future to poll."""

import asyncio
import concurrent.futures
import contextlib
import logging
import math
import pickle
import threading
import warnings
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Generic, TypeVar

import distributed

from gpusolve.model.errors import InputError
from gpusolve.runtime.errors import WorkersLostError

CONNECT_S = 4
CLOSE_S = 1.0
POLL_S = 0.05

Answer = TypeVar("Answer")
Future = concurrent.futures.Future

# A signal from the terminal reaches the whole process group, and the client still needs its workers' last epoch.
IGNORE_THE_TERMINAL = """
import signal
for name in ("SIGINT", "SIGHUP"):
    if hasattr(signal, name):
        signal.signal(getattr(signal, name), signal.SIG_IGN)
"""


def _local_cluster(threads: int, gpus: int) -> distributed.LocalCluster:
    """A worker for each GPU, or else for each thread. Nothing listens beyond loopback."""
    return distributed.LocalCluster(
        n_workers=gpus or threads,
        threads_per_worker=math.ceil(threads / gpus) if gpus else 1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        silence_logs=logging.CRITICAL,
        memory_limit=None,
        resources={"GPU": 1} if gpus else None,
        preload=[IGNORE_THE_TERMINAL],
    )


def _in_background(work: Callable[[], Answer]) -> Future[Answer]:
    """Run some work on a thread that does not hold up the program's exit."""
    future: Future[Answer] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, name="cluster", daemon=True).start()
    return future


def _trampoline() -> Callable[..., object]:
    """Wrap a function for the cluster.

    A local function travels as its code. So the scheduler needs no gpusolve, and a worker without it says so.
    """

    def call(packed: bytes, is_kept: bool, *values: object) -> object:
        import pickle

        function, arguments = pickle.loads(packed)
        answer = function(*values, *arguments)
        return answer if is_kept else pickle.dumps(answer)

    return call


class Call(Generic[Answer]):
    """A task on one worker, and its answer on the way back."""

    def __init__(self, task: distributed.Future, fetched: Future[bytes]) -> None:
        self.task = task
        self.fetched = fetched

    def answer(self) -> Answer:
        """A task's answer, once `fetched` is done."""
        return pickle.loads(self.fetched.result())

    def drop(self) -> None:
        self.fetched.cancel()
        self.task.release()


class Connection:
    """`target` is "local", a scheduler's address or a `distributed.Client`, which is left open."""

    def __init__(self, target: str | distributed.Client, threads: int, gpus: int, cancel: threading.Event) -> None:
        self._owned = contextlib.ExitStack()
        self._call = _trampoline()
        opening = _in_background(lambda: self._open(target, threads, gpus))
        while not concurrent.futures.wait([opening], POLL_S).done:
            if cancel.is_set():
                opening.add_done_callback(lambda _: self.close())
                raise WorkersLostError("the run was cancelled while it connected")
        try:
            self.client = opening.result()
        except (OSError, ValueError, RuntimeError) as error:
            self.close()
            raise InputError(f"the cluster at {target} cannot be used: {error}") from None

    def _open(self, target: str | distributed.Client, threads: int, gpus: int) -> distributed.Client:
        if isinstance(target, distributed.Client):
            return target
        if target == "local":
            target = self._owned.enter_context(_local_cluster(threads, gpus))
        client = distributed.Client(target, timeout=CONNECT_S, set_as_default=False)
        self._owned.callback(client.close, timeout=CLOSE_S)
        return client

    @property
    def is_open(self) -> bool:
        return bool(self.client.status == "running")

    def _soon(self, start: Callable[[], Awaitable[Answer]]) -> Future[Answer]:
        async def wait() -> Answer:
            return await start()

        return asyncio.run_coroutine_threadsafe(wait(), self.client.loop.asyncio_loop)

    def ask_for_workers(self) -> Future[Mapping[str, Mapping[str, object]]]:
        """What the scheduler knows of each, by address."""

        async def workers() -> Mapping[str, Mapping[str, object]]:
            return (await self.client.scheduler.identity(n_workers=-1))["workers"]

        return self._soon(workers)

    def _submit(
        self, address: str, packed: bytes, is_kept: bool, values: Sequence[distributed.Future]
    ) -> distributed.Future:
        with warnings.catch_warnings(action="ignore"):  # Dask warns of any large message.
            return self.client.submit(self._call, packed, is_kept, *values, workers=[address], pure=False)

    def keep(self, address: str, function: Callable[..., object], *arguments: object) -> distributed.Future:
        """A value that stays on the worker."""
        return self._submit(address, pickle.dumps((function, arguments)), True, ())

    def call(
        self, address: str, function: Callable[..., Answer], *arguments: object, kept: Sequence[distributed.Future] = ()
    ) -> Call[Answer]:
        """Run a function on a worker. The function gets the `kept` values, and then the arguments."""
        task = self._submit(address, pickle.dumps((function, arguments)), False, kept)
        return Call(task, self._soon(lambda: self.client.gather(task, asynchronous=True)))

    def close(self) -> None:
        with contextlib.suppress(Exception):  # The cluster may be gone already.
            self._owned.close()
