"""The workers of a cluster: which are fit to serve, and which have gone silent."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

import distributed

from gpusolve.runtime import worker
from gpusolve.runtime.connection import Call, Connection, Future
from gpusolve.runtime.errors import WorkersLostError

REFRESH_S = 0.25
SILENT_S = 4.0  # With no heartbeat. A worker sends two a second, and fewer in a large cluster.
SILENT_S_PER_WORKER = 0.05
NO_ANSWER_S = 10.0  # From the scheduler.


@dataclass(eq=False)
class Member:
    address: str
    threads: int
    has_gpu: bool
    greeting: Call[worker.Greeting]
    compilation: Call[None] | None = None
    is_ready: bool = False
    is_simulated: bool = False
    is_present: bool = True
    fault: str = ""  # Why it cannot serve.
    heartbeat: object = None  # The time of its last one, on the scheduler's clock.
    heard: float = 0.0  # When that last changed, on ours.
    sessions: dict[int, distributed.Future] = field(default_factory=dict)  # By the id of the problem.

    @property
    def can_serve(self) -> bool:
        return self.is_ready and self.is_present

    @property
    def is_compiling(self) -> bool:
        return self.compilation is not None and self.is_present and not (self.is_ready or self.fault)

    @property
    def is_expected(self) -> bool:
        """Whether its greeting is still to come."""
        return self.is_present and not self.greeting.fetched.done()


def _cause(error: BaseException) -> str:
    if isinstance(error, ModuleNotFoundError) and error.name in ("gpusolve", "gpusolve_kernels"):
        return "does not have gpusolve installed"
    if isinstance(error, ModuleNotFoundError) and not (error.name or "gpusolve").startswith("gpusolve"):
        return f"cannot load gpusolve: {error}"
    if isinstance(error, ImportError | AttributeError):
        return "has another version of gpusolve than this one"
    return f"cannot run gpusolve: {error!r:.200}"


class Roster:
    def __init__(self, connection: Connection, libraries: Sequence[str]) -> None:
        """`libraries` name the kernels that each worker must have."""
        self._libraries = libraries
        self.members: dict[str, Member] = {}
        self.has_answered = False
        self._connection = connection
        self._version = worker.version()
        self._asked = time.perf_counter()
        self._question: Future[Mapping[str, Mapping[str, object]]] | None = connection.ask_for_workers()

    @property
    def serving(self) -> list[Member]:
        return [member for member in self.members.values() if member.can_serve]

    def _enrol(self, address: str, facts: Mapping[str, object]) -> Member:
        has_gpu = "GPU" in cast(Mapping[str, float], facts["resources"])
        return Member(
            address,
            cast(int, facts["nthreads"]),
            has_gpu,
            self._connection.call(address, worker.greet, self._libraries),
        )

    def _take_attendance(self, workers: Mapping[str, Mapping[str, object]]) -> None:
        now = time.perf_counter()
        silent = SILENT_S + SILENT_S_PER_WORKER * len(workers)
        for address, facts in workers.items():
            if address not in self.members:
                self.members[address] = self._enrol(address, facts)
            member = self.members[address]
            if facts["last_seen"] != member.heartbeat:
                member.heartbeat = facts["last_seen"]
                member.heard = now
        for address, member in self.members.items():
            member.is_present = address in workers and now - member.heard < silent
        self.has_answered = True

    def _examine(self, member: Member) -> None:
        """Decide whether a worker may serve. A worker serves once it has the same version, and its kernels."""
        try:
            if member.compilation is None and member.greeting.fetched.done():
                greeting = member.greeting.answer()
                if greeting[0] != self._version:  # An older one's is a plain tuple.
                    member.fault = "has another version of gpusolve than this one"
                    return
                member.is_simulated = greeting.is_simulated
                if greeting.has_kernels:
                    member.is_ready = True
                else:
                    member.compilation = self._connection.call(member.address, worker.compile_kernels, self._libraries)
            elif member.compilation is not None and member.compilation.fetched.done():
                member.compilation.answer()
                member.is_ready = True
        except Exception as error:  # It is the worker's own, and could be of any kind.
            member.fault = _cause(error)

    def update(self) -> None:
        """Take in what has been heard, without waiting. Raises `WorkersLostError` if the scheduler is lost."""
        waited = time.perf_counter() - self._asked
        if not self._connection.is_open:
            raise WorkersLostError("the cluster was lost: its scheduler is gone")
        if self._question is None:
            if waited > REFRESH_S:
                self._asked = time.perf_counter()
                self._question = self._connection.ask_for_workers()
        elif self._question.done():
            if self._question.cancelled() or self._question.exception() is not None:
                raise WorkersLostError("the cluster was lost: its scheduler is gone")
            self._take_attendance(self._question.result())
            self._question = None
        elif waited > NO_ANSWER_S:
            raise WorkersLostError("the cluster was lost: its scheduler does not answer")
        for member in self.members.values():
            if not (member.is_ready or member.fault):
                self._examine(member)

    def release(self) -> None:
        """Leave nothing on the cluster."""
        if self._question is not None:
            self._question.cancel()
        for member in self.members.values():
            member.greeting.drop()
            if member.compilation is not None:
                member.compilation.drop()
            for session in member.sessions.values():
                session.release()
