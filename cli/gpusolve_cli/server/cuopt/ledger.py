"""The requests that the server has taken, and their answers, until a client deletes them or they grow old."""

import asyncio
import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from gpusolve_cli.server import workers
from gpusolve_cli.server.config import Config
from gpusolve_cli.server.replies import Cause, RefusalError, Reply
from gpusolve_cli.server.working import Task

Status = Literal["queued", "running", "completed", "aborted", "cached"]

KEPT_S = 3600.0
MOST_KEPT = 1000


@dataclass
class Entry:
    """`kept` is a finished request's answer, or the body of one that is cached."""

    status: Status
    encoding: str  # Of its request.
    kept: Reply | None = None
    ended: float = 0.0
    work: asyncio.Task[None] | None = None


class Ledger:
    """It holds at most as many bytes as a full queue's requests may have. Beyond that, the oldest entries go."""

    def __init__(self, config: Config, queue: workers.Queue) -> None:
        limits = config.limits
        self._config = config
        self._queue = queue
        self._most_bytes = (limits.workers + limits.queue) * limits.megabytes * 1e6
        self._entries: dict[str, Entry] = {}

    def _forget_old(self) -> None:
        ended = sorted(
            ((name, each) for name, each in self._entries.items() if each.kept), key=lambda pair: -pair[1].ended
        )
        size = 0
        for newer, (name, entry) in enumerate(ended):
            size += len(entry.kept.body) if entry.kept else 0
            if newer >= MOST_KEPT or (newer and size > self._most_bytes) or time.monotonic() > entry.ended + KEPT_S:
                del self._entries[name]

    def _add(self, entry: Entry) -> str:
        name = str(uuid.uuid4())
        self._entries[name] = entry
        return name

    def _end(self, entry: Entry, status: Status, kept: Reply) -> None:
        entry.status, entry.kept, entry.ended = status, kept, time.monotonic()
        self._forget_old()

    def keep(self, status: Status, kept: Reply) -> str:
        """Hold a body or an answer. Returns its id."""
        name = self._add(Entry(status, kept.media_type))
        self._end(self._entries[name], status, kept)
        return name

    def start(self, task: Task, encoding: str, folder: Path, held: ExitStack) -> str:
        """Queue the work on a request, and return its id. What is `held` for it is let go when the work ends."""
        entry = Entry("queued", encoding)

        async def work() -> None:
            try:
                async with self._queue.turn():
                    entry.status = "running"
                    reply = await workers.run(task, self._config, folder)
            except RefusalError as refusal:
                reply = refusal.reply
            self._end(entry, "completed", reply)

        def let_go(_: object) -> None:
            held.close()
            if entry.kept is None:
                self._end(entry, "aborted", RefusalError(Cause.CONFLICT, "the request was aborted").reply)

        entry.work = asyncio.create_task(work())
        entry.work.add_done_callback(let_go)
        return self._add(entry)

    def find(self, name: str) -> Entry:
        """The entry with an id. Raises a refusal if there is none."""
        self._forget_old()
        if name not in self._entries:
            problem = f"job {name:.40} does not exist; an answer is kept for an hour, and less if there are very many"
            raise RefusalError(Cause.GONE, problem)
        return self._entries[name]

    def forget(self, name: str) -> None:
        self._entries.pop(name, None)

    async def abort(self, is_meant: Callable[[str, Status], bool]) -> dict[str, int]:
        """End the queued and running requests that are meant, and delete the cached ones. Returns how many of each."""
        counts = dict.fromkeys(("queued", "running", "cached"), 0)
        ending = []
        for name, entry in list(self._entries.items()):
            if entry.status in counts and is_meant(name, entry.status):
                counts[entry.status] += 1
                if entry.work is None:
                    self.forget(name)
                elif not entry.work.cancelling():
                    entry.work.cancel()
                ending += [entry.work] if entry.work else []
        await asyncio.gather(*ending, return_exceptions=True)
        return counts
