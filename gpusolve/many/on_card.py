"""Many instances on a card. While it cools one batch, the host makes the next ready and judges the last."""

import time
import warnings
from collections import defaultdict, deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, replace
from typing import NamedTuple

from gpusolve import options
from gpusolve.algorithms.default.batches import Batch, Cooled, Member, member_of, plan_from, suits_a_batch
from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.encoding.network import Network
from gpusolve.encoding.obstacles import no_place, obstacles
from gpusolve.many.job import Job, Numbered, Outcome
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.membranes.reporting import result_of
from gpusolve.model.result import Result
from gpusolve.runtime.compiling import prepare
from gpusolve.runtime.errors import DeviceError, SolverWarning
from gpusolve.streets.tracing import traced
from gpusolve.verify.expectation import Sampling
from gpusolve_kernels.compiler.subprocesses import AbandonedError
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cuda.drivers import GpuError
from gpusolve_kernels.devices.cuda.gpu import Gpu

MEMBERS_PER_PROCESSOR = 2  # In a full batch. Each then has at least one block.
MOST_BATCHES = 2  # That wait for the card.
JUDGING_S_PER_STOP = 4e-5

Entries = list[tuple[int, Member]]  # With their numbers.


class _Sent(NamedTuple):
    entries: Entries
    cooling: Future[tuple[Cooled, float]]  # With its seconds.


class OnCard:
    """`outcomes` gives those of the instances that the card can take, and then `left_over` has the others."""

    def __init__(self, job: Job, gpu: Gpu, parameters: MembraneParameters, is_required: bool) -> None:
        self.left_over: list[int] = []
        self._job = job
        self._gpu = gpu
        self._parameters = parameters
        self._is_required = is_required
        self._has_failed = False
        self._uncooled = len(job.sources)  # They all have a share of the time. Only the card's thread changes it.
        self._sent: deque[_Sent] = deque()

    def outcomes(self) -> Iterator[Numbered]:
        job = self._job
        waiting: defaultdict[object, Entries] = defaultdict(list)  # By kind.
        full = MEMBERS_PER_PROCESSOR * self._gpu.driver.processors
        began = time.thread_time()
        with ThreadPoolExecutor(1, "device") as device:
            for number in range(len(job.sources)):
                if member := (yield from self._member(number)):
                    waiting[member.kind].append((number, member))
                    if len(waiting[member.kind]) == full:
                        # Cooling a batch costs no time while the host makes the next, however late it is.
                        spare = (time.thread_time() - began) * min((len(job.sources) - number - 1) / full, 1)
                        self._send(device, waiting.pop(member.kind), spare)
                        began = time.thread_time()
                while self._sent and (len(self._sent) > MOST_BATCHES or self._sent[0].cooling.done()):
                    yield from self._collect()
            for entries in waiting.values():
                self._send(device, entries, 0.0)
            while self._sent:
                yield from self._collect()

    def _member(self, number: int) -> Generator[Numbered, None, Member | None]:
        """An instance as a batch takes it. Otherwise it is left over, or its error is given."""
        job = self._job
        member = None
        try:
            if not (self._has_failed or job.clock.cancel.is_set()):
                network = Network(job.instance(number))
                if suits_a_batch(network):
                    prepare(launchers.libraries_for(network.problem), job.clock)
                    member = member_of(network, self._parameters, job.seed)
        except AbandonedError:
            pass
        except Exception as error:  # Whatever is wrong with one instance, the others go on.
            yield number, error
            return None
        if member is None:
            self.left_over.append(number)
        return member

    def _send(self, device: ThreadPoolExecutor, entries: Entries, least_seconds: float) -> None:
        cooling = device.submit(self._cooled, [member for _, member in entries], least_seconds)
        self._sent.append(_Sent(entries, cooling))

    def _cooled(self, members: list[Member], least_seconds: float) -> tuple[Cooled, float]:
        job = self._job
        if self._has_failed:
            raise GpuError("it has failed before")
        batch = Batch(self._gpu, members, self._parameters, job.seed, job.clock.cancel.is_set)
        started = time.perf_counter()
        judging = JUDGING_S_PER_STOP * sum(member.first.size for member in members)
        seconds = max((job.clock.seconds_left - judging) * len(members) / self._uncooled, least_seconds)
        self._uncooled -= len(members)
        if job.iterations is not None:
            cooled = batch.cool_through(job.iterations, seconds)
        else:
            own = max(options.default_seconds(member.network) for member in members)
            cooled = batch.cool_for(own if job.clock.deadline is None else seconds)
        return cooled, time.perf_counter() - started

    def _collect(self) -> Iterator[Numbered]:
        """Wait for the oldest batch, and judge its plans."""
        entries, cooling = self._sent.popleft()
        try:
            cooled, seconds = cooling.result()
            plans = [plan_from(member, row) for (_, member), row in zip(entries, cooled.rows)]
        except Exception as error:
            self._lose_card(error)
            self.left_over += [number for number, _ in entries]
            return
        for (number, member), plan in zip(entries, plans):
            if plan is None:
                self.left_over.append(number)
                continue
            outcome: Outcome
            try:
                outcome = self._result(member.network, plan, cooled.iterations, seconds)
            except Exception as error:
                outcome = error
            yield number, outcome

    def _lose_card(self, error: Exception) -> None:
        is_news = not (self._has_failed or isinstance(error, AbandonedError))
        self._has_failed = True
        if is_news and self._is_required:
            raise DeviceError(f"{self._gpu.name} failed: {error}") from error
        if is_news:
            warnings.warn(f"{self._gpu.name} failed, so the CPU solves the rest: {error}", SolverWarning, stacklevel=2)

    def _result(self, network: Network, plan: Candidate, iterations: int, seconds: float) -> Result:
        job = self._job
        plan = replace(plan, row=network.namesakes.named(plan.row, nobody(), network.first_customer))
        reasons = obstacles(network, plan.row) if len(plan.unassigned) else {}
        sampling = Sampling(job.seed, job.samples)
        result = replace(
            result_of(network, [plan], sampling, lambda name: reasons.get(name) or no_place(network)),
            algorithm=job.algorithm,
            parameters=asdict(self._parameters),
            seed=job.seed,
            threads=1,
            device=self._gpu.name,
            iterations=iterations,
            seconds=seconds,
            interrupted=job.clock.cancel.is_set(),
        )
        return traced(result, network.instance)
