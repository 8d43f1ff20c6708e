"""A request that needs a worker, from its first byte to its answer."""

import asyncio
import json
import secrets
import tempfile
from collections.abc import Coroutine
from pathlib import Path

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from gpusolve_cli.server import workers
from gpusolve_cli.server.config import Config, Limits
from gpusolve_cli.server.guards import response_of
from gpusolve_cli.server.replies import Cause, RefusalError, Reply
from gpusolve_cli.server.working import BODY, Event, Task

LINES = b"application/x-ndjson"


async def save_body(request: Request, path: Path, limits: Limits, queue: workers.Queue) -> None:
    """Write a request's body to a file. Raises a refusal if it is too large or too slow."""
    most = limits.megabytes * 1e6
    too_large = f"the request is larger than this server's limit of {limits.megabytes:g} MB"
    if int(request.headers.get("content-length", 0)) > most:
        raise RefusalError(Cause.TOO_LARGE, too_large)
    try:
        with path.open("wb") as file:
            async with queue.upload(limits.upload_seconds):
                async for chunk in request.stream():
                    if file.tell() + len(chunk) > most:
                        raise RefusalError(Cause.TOO_LARGE, too_large)
                    file.write(chunk)
    except TimeoutError:
        raise RefusalError(
            Cause.SLOW_UPLOAD, f"the request did not arrive within {limits.upload_seconds:g} s, or before many others"
        ) from None


async def _while_connected(receive: Receive, work: Coroutine[None, None, Reply]) -> Reply:
    async def client_leaves() -> None:
        while (await receive())["type"] != "http.disconnect":
            pass

    working = asyncio.create_task(work)
    leaving = asyncio.create_task(client_leaves())
    try:
        await asyncio.wait([working, leaving], return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in (working, leaving):
            task.cancel()
        await asyncio.wait([working, leaving])
    if working.cancelled():
        raise ClientDisconnect
    return working.result()


class Job(Response):
    """Its answer is the worker's reply."""

    def __init__(self, task: Task, queue: workers.Queue, config: Config) -> None:
        super().__init__()
        self.task = task
        self.queue = queue
        self.config = config
        self.stop = asyncio.Event()

    async def begin(self, send: Send) -> None:
        """The request has arrived whole."""

    async def tell(self, send: Send, event: Event) -> None:
        """The worker has said something."""

    async def finish(self, scope: Scope, receive: Receive, send: Send, reply: Reply) -> None:
        await response_of(reply)(scope, receive, send)

    async def _work(self, folder: Path, send: Send) -> Reply:
        await self.begin(send)
        async with self.queue.turn():
            return await workers.run(self.task, self.config, folder, self.stop, lambda event: self.tell(send, event))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            with tempfile.TemporaryDirectory(prefix="gpusolve-") as name:
                await save_body(Request(scope, receive), Path(name) / BODY, self.config.limits, self.queue)
                with self.queue.place():
                    reply = await _while_connected(receive, self._work(Path(name), send))
        except RefusalError as refusal:
            reply = refusal.reply
        except ClientDisconnect:
            reply = RefusalError(Cause.INPUT, "the client has left").reply
        await self.finish(scope, receive, send, reply)


class LiveJob(Job):
    """Its answer is lines of JSON: its name, by which it can be stopped, then each event, and then the reply."""

    def __init__(self, task: Task, queue: workers.Queue, config: Config, running: dict[str, Job]) -> None:
        super().__init__(task, queue, config)
        self._running = running
        self._name = secrets.token_urlsafe(16)

    async def begin(self, send: Send) -> None:
        self._running[self._name] = self
        await send({"type": "http.response.start", "status": 200, "headers": [(b"content-type", LINES)]})
        await self.tell(send, Event(json.dumps({"job": self._name}).encode()))

    async def tell(self, send: Send, event: Event) -> None:
        await send({"type": "http.response.body", "body": event.line + b"\n", "more_body": True})

    async def finish(self, scope: Scope, receive: Receive, send: Send, reply: Reply) -> None:
        if self._running.pop(self._name, None) is None:
            await super().finish(scope, receive, send, reply)
        else:
            await send({"type": "http.response.body", "body": reply.body + b"\n"})
