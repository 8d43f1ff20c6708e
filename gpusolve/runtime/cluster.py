"""Epochs as tasks on a Dask cluster. The problem is sent once to each worker. After that, only rows travel.

Each task is given to one worker by name. If that worker dies or falls silent, the task goes to another.
No wait outlasts the deadline, or the user's cancelling, by more than a moment.
"""

import concurrent.futures
import contextlib
import math
import pickle
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, cast

import distributed

from gpusolve.model.errors import InputError
from gpusolve.runtime import worker
from gpusolve.runtime.clock import Clock
from gpusolve.runtime.compiling import is_long
from gpusolve.runtime.connection import CONNECT_S, POLL_S, Call, Connection, Future
from gpusolve.runtime.errors import SolverWarning, WorkersLostError
from gpusolve.runtime.executors import GpuWork, Outcome, Pending, Task, Work
from gpusolve.runtime.roster import Member, Roster
from gpusolve_kernels.problem import Problem

GRACE_S = 1.5  # For tasks that are under way when time is up.
NO_WORKER_S = 10  # How long to wait for a dead worker's replacement.


class Patience:
    """One wait. It may last for `grace` seconds once the run's time is up."""

    def __init__(self, clock: Clock, grace: float = GRACE_S) -> None:
        self._clock = clock
        self._grace = grace
        self._ends = math.inf

    def check(self) -> None:
        now = time.perf_counter()
        if self._clock.is_up:
            self._ends = min(self._ends, now + (GRACE_S if self._clock.cancel.is_set() else self._grace))
        if now > self._ends:
            raise WorkersLostError("the cluster did not answer in time")


@dataclass
class Placed(Generic[Outcome]):
    member: Member
    call: Call[Outcome]

    @property
    def is_lost(self) -> bool:
        """Whether it will never be answered, through no fault of the task."""
        fetched = self.call.fetched
        if not fetched.done():
            return not self.member.is_present
        return fetched.cancelled() or isinstance(fetched.exception(), distributed.KilledWorker)


class Started(Generic[Outcome]):
    """Work on one worker, which fails if that worker is lost."""

    def __init__(self, placed: Placed[Outcome], roster: Roster, clock: Clock) -> None:
        self.placed = placed
        self._roster = roster
        self._clock = clock
        self.is_collected = False

    def done(self) -> bool:
        self._roster.update()
        return self.placed.call.fetched.done() or self.placed.is_lost

    def result(self) -> Outcome:
        patience = Patience(self._clock)
        try:
            while not self.done():
                concurrent.futures.wait([self.placed.call.fetched], POLL_S)
                patience.check()
            if self.placed.is_lost:
                raise ConnectionError(f"the worker at {self.placed.member.address} was lost")
            return self.placed.call.answer()
        finally:
            self.is_collected = True
            self.placed.call.drop()


class Cluster:
    """`target` is "local", a scheduler's address or a `distributed.Client`, which is left open."""

    epoch_seconds = 0.3

    def __init__(
        self, target: object, threads: int, ordinals: list[int], clock: Clock, libraries: Sequence[str]
    ) -> None:
        if not isinstance(target, str | distributed.Client):
            raise InputError(f"a cluster is 'local', an address or a Dask client, not {target!r}")
        self._clock = clock
        self._ordinals = ordinals if target == "local" else []
        self._packed: dict[int, tuple[Problem, bytes]] = {}
        self._started: list[Started[object]] = []
        self._refused: set[Member] = set()
        self._connection = Connection(target, threads, len(self._ordinals), clock.cancel)
        self._roster = Roster(self._connection, libraries)
        try:
            self._muster(target)
        except BaseException:
            self.close()
            raise
        serving = self._roster.serving
        self.workers = threads if target == "local" else sum(member.threads for member in serving)
        self._with_gpus = [member for member in serving if member.has_gpu]
        self.gpus = len(self._with_gpus)
        self.is_simulated = any(member.is_simulated for member in self._with_gpus)

    def _wait_while(self, is_waiting: Callable[[], bool]) -> None:
        patience = Patience(self._clock, CONNECT_S)
        self._roster.update()
        while is_waiting():
            patience.check()
            time.sleep(POLL_S)
            self._roster.update()

    def _muster(self, target: object) -> None:
        """Wait for every worker's greeting, and for any compilation."""
        members = self._roster.members.values()
        given_up = time.perf_counter() + CONNECT_S
        self._wait_while(lambda: not members and time.perf_counter() < given_up)
        if not members:
            reason = "it has no workers" if self._roster.has_answered else "its scheduler does not answer"
            raise InputError(f"the cluster at {target} cannot be used: {reason}")
        self._wait_while(lambda: any(member.is_expected for member in members))
        self._require_fit(target)
        if any(member.is_compiling for member in members):
            with self._clock.compiling():
                self._wait_while(lambda: any(member.is_compiling for member in members))
            self._require_fit(target)
        if not self._roster.serving:
            raise InputError(f"the cluster at {target} cannot be used: none of its workers answers")

    def _require_fit(self, target: object) -> None:
        for member in self._roster.members.values():
            if member.fault:
                raise InputError(
                    f"the cluster at {target} cannot be used: the worker at {member.address} {member.fault}"
                )

    def _update(self) -> None:
        self._roster.update()
        for member in self._roster.members.values():
            if member.fault and member.is_present and member not in self._refused:
                self._refused.add(member)
                warnings.warn(
                    f"the new worker at {member.address} {member.fault}, and is not used", SolverWarning, stacklevel=2
                )

    def _place(
        self, member: Member, problem: Problem, function: Callable[..., Outcome], *arguments: object
    ) -> Placed[Outcome]:
        key = id(problem)
        if key not in self._packed:
            self._packed[key] = (problem, pickle.dumps(problem))  # Holding the problem keeps its id from being reused.
        try:
            if key not in member.sessions:
                packed = self._packed[key][1]
                member.sessions[key] = self._connection.keep(
                    member.address, worker.Session, packed, is_long(self._clock.seconds_left)
                )
            return Placed(
                member, self._connection.call(member.address, function, *arguments, kept=[member.sessions[key]])
            )
        except Exception as error:  # Which kind Dask raises depends on where it sees the loss.
            raise WorkersLostError(f"the cluster was lost: {error!r:.200}") from error

    def _least_busy(self, placed: Iterable[Placed[Outcome]]) -> Member | None:
        busy = Counter(each.member for each in placed)
        return min(self._roster.serving, key=lambda member: busy[member] / member.threads, default=None)

    def _collect(self, placed: dict[int, Placed[Outcome]], outcomes: dict[int, Outcome]) -> None:
        """Move the answered tasks to `outcomes`, and forget the lost ones."""
        for index, each in list(placed.items()):
            if each.is_lost:
                each.member.is_present = False
            elif each.call.fetched.done():
                try:
                    outcomes[index] = each.call.answer()
                except Exception as error:
                    raise WorkersLostError(f"the cluster was lost: {error!r:.200}") from error
            else:
                continue
            placed.pop(index).call.drop()

    def map(self, work: Work[Task, Outcome], problem: Problem, tasks: Sequence[Task]) -> list[Outcome]:
        placed: dict[int, Placed[Outcome]] = {}
        outcomes: dict[int, Outcome] = {}
        patience = Patience(self._clock)
        staffed = time.perf_counter()
        try:
            while len(outcomes) < len(tasks):
                patience.check()
                self._update()
                for index in sorted(set(range(len(tasks))) - outcomes.keys() - placed.keys()):
                    if (member := self._least_busy(placed.values())) is not None:
                        placed[index] = self._place(member, problem, worker.run_task, work, tasks[index])
                if placed:
                    staffed = time.perf_counter()
                    concurrent.futures.wait([each.call.fetched for each in placed.values()], POLL_S)
                elif time.perf_counter() - staffed > NO_WORKER_S:
                    raise WorkersLostError("the cluster was lost: no worker is left")
                else:
                    time.sleep(POLL_S)
                self._collect(placed, outcomes)
        finally:
            for each in placed.values():
                each.call.drop()
        return [outcomes[index] for index in range(len(tasks))]

    def _start(
        self, member: Member | None, problem: Problem, function: Callable[..., Outcome], *arguments: object
    ) -> Pending[Outcome]:
        if member is None or not member.can_serve:
            failed: Future[Outcome] = Future()
            failed.set_exception(ConnectionError(f"the worker at {member.address} was lost" if member else "no worker"))
            return failed
        started = Started(self._place(member, problem, function, *arguments), self._roster, self._clock)
        self._started = [each for each in self._started if not each.is_collected] + [cast(Started[object], started)]
        return started

    def submit(self, work: Work[Task, Outcome], problem: Problem, task: Task) -> Pending[Outcome]:
        self._update()
        member = self._least_busy(each.placed for each in self._started if not each.is_collected)
        return self._start(member, problem, worker.run_task, work, task)

    def on_gpu(self, gpu: int, work: GpuWork[Task, Outcome], problem: Problem, task: Task) -> Pending[Outcome]:
        return self._start(self._with_gpus[gpu], problem, worker.run_on_gpu, work, task, self._ordinals)

    def wait_for_gpu(self, pending: Sequence[Pending[Outcome]], seconds: float) -> None:
        calls = [each.placed.call.fetched for each in pending if isinstance(each, Started)]
        concurrent.futures.wait(calls, seconds)

    def close(self) -> None:
        with contextlib.suppress(Exception):  # The cluster may be gone already.
            for started in self._started:
                started.placed.call.drop()
            self._roster.release()
        self._connection.close()
