"""The server's side of its workers: who waits, who runs, and ending them."""

import asyncio
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path

from gpusolve_cli.server import working
from gpusolve_cli.server.config import Config
from gpusolve_cli.server.replies import Cause, RefusalError, Reply
from gpusolve_cli.server.working import Event, Pause, Task, Told

POLL_S = 0.1
LONGEST_PAUSE_S = 3600.0
SPARE_UPLOADS = 64  # Beyond one for each place in the queue.

if sys.platform == "win32":
    CONTEXT = multiprocessing.get_context("spawn")
else:
    CONTEXT = multiprocessing.get_context("forkserver")
    CONTEXT.set_forkserver_preload(["gpusolve_cli.server.preloaded"])


class Queue:
    """A request has a place once its body has arrived, and a turn while its worker runs."""

    def __init__(self, turns: int, waiting: int, longest_wait_s: float) -> None:
        self.taken = 0
        self._places = turns + waiting
        self._turns = asyncio.Semaphore(turns)
        self._longest_wait_s = longest_wait_s
        self._uploads: list[asyncio.Timeout] = []  # The oldest first.

    @asynccontextmanager
    async def upload(self, seconds: float) -> AsyncIterator[None]:
        """Raises `TimeoutError` after so long, or sooner if it is the oldest of too many.

        So clients that stall fill neither the queue nor the disk.
        """
        async with asyncio.timeout(seconds) as limit:
            self._uploads.append(limit)
            if len(self._uploads) > self._places + SPARE_UPLOADS and not (oldest := self._uploads.pop(0)).expired():
                oldest.reschedule(0)
            try:
                yield
            finally:
                with suppress(ValueError):
                    self._uploads.remove(limit)

    @contextmanager
    def place(self) -> Iterator[None]:
        if self.taken >= self._places:
            raise RefusalError(Cause.BUSY, f"the server is busy with {self.taken} requests; try again shortly")
        self.taken += 1
        try:
            yield
        finally:
            self.taken -= 1

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(self._longest_wait_s):
                await self._turns.acquire()
        except TimeoutError:
            problem = f"the server is busy, and no worker was free within {self._longest_wait_s:g} s; try again shortly"
            raise RefusalError(Cause.BUSY, problem) from None
        try:
            yield
        finally:
            self._turns.release()


def _end(process: BaseProcess) -> None:
    if process.pid is None:
        return
    if sys.platform != "win32" and process.is_alive():
        with suppress(OSError):  # It has no group of its own yet, or has just ended.
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.join()
    process.close()


def _next_told(pipe: Connection) -> Told | None:
    try:
        return pipe.recv() if pipe.poll(POLL_S) else None
    except (EOFError, OSError):
        return RefusalError(Cause.INTERNAL, "Internal error: the worker ended without an answer").reply


async def _in_thread(call: Callable[[], Told | None]) -> Told | None:
    """A thread cannot be cancelled, so a request that is waits for it. Nothing is then closed under its feet."""
    future = asyncio.get_running_loop().run_in_executor(None, call)
    try:
        return await asyncio.shield(future)
    finally:
        await asyncio.wait([future])


async def _reply(
    pipe: Connection, seconds: float, stop: asyncio.Event, on_event: Callable[[Event], Awaitable[None]]
) -> Reply:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if stop.is_set():
            stop.clear()
            with suppress(OSError):
                pipe.send(working.STOP)
        told = await _in_thread(lambda: _next_told(pipe))
        if isinstance(told, Reply):
            return told
        if isinstance(told, Pause):
            deadline = time.monotonic() + (LONGEST_PAUSE_S if told.is_on else seconds)
        elif told is not None:
            with suppress(TimeoutError):  # A client that does not read cannot keep its worker.
                await asyncio.wait_for(on_event(told), deadline - time.monotonic())
    raise RefusalError(Cause.TOO_SLOW, f"it took longer than this server's limit of {seconds:g} s")


async def _ignore(_: Event) -> None:
    pass


async def run(
    task: Task,
    config: Config,
    folder: Path,
    stop: asyncio.Event | None = None,
    on_event: Callable[[Event], Awaitable[None]] = _ignore,
) -> Reply:
    """Run a task in a new process, which ends with this call, also if the call is cancelled."""
    pipe, workers_end = CONTEXT.Pipe()
    process = CONTEXT.Process(target=working.main, args=(task, config, folder, workers_end))
    with pipe:
        try:
            with workers_end:
                await _in_thread(process.start)
            return await _reply(pipe, config.limits.whole_seconds, stop or asyncio.Event(), on_event)
        finally:
            _end(process)
