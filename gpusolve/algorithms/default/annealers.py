"""Where an epoch runs: on the CPU's membranes, on GPUs in teams of rows, or on both as a race.

Teams are for what the CUDA C++ search lacks: a range, uncertain demand and fronts. The simulator uses them for all.

Both sides get the same cells. The plans go on from the side that did more useful iterations, and the best plans come
from either. A side that is far behind sits most epochs out. So a run is as good as its faster side.
"""

import contextlib
import time
from collections.abc import Iterator, Sequence

from gpusolve.algorithms.default.cards import may_use_gpus
from gpusolve.algorithms.default.device import DeviceSearch, Returned, Sent
from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.membranes.budget import Budget
from gpusolve.membranes.candidate import Candidate, best_of
from gpusolve.membranes.epoch import Epoch, Outcome, search_epoch
from gpusolve.membranes.run import Run
from gpusolve.runtime.executors import Pending

FAR_AHEAD = 2.0  # Times the other side's useful iterations.
EPOCHS_PER_RACE = 8

# A GPU's epochs are longer than the CPU's, to hide the time that it waits for its cells.
LEAST_STRETCH = 2.5
IDLE_SHARE = 0.2
POLL_S = 0.002
LATE = 0.25  # Of an epoch: how long a race waits for the GPU.


def _iterations(outcomes: Sequence[Outcome]) -> int:
    return sum(outcome.iterations for outcome in outcomes)


def _with_best(outcome: Outcome, other: Outcome) -> Outcome:
    return outcome._replace(best=best_of([outcome.best, other.best]))


class Annealers:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.budget = Budget(run)
        self.lead = 1.0  # The GPUs' useful iterations over the CPU's, in the last race.
        self._device: DeviceSearch | None = None
        self._compiling: list[Pending[None]] = []
        self._late: Sent | None = None
        self._epochs = 0

    @contextlib.contextmanager
    def _surviving(self) -> Iterator[None]:
        with self.run.devices.surviving():
            yield
        if self.run.devices.failed:
            self._device = None
            self._compiling = []

    def enlist_gpus(self, parameters: MembraneParameters, plan: Candidate) -> None:
        """Their kernels are compiled beside the search, if the run is worth that."""
        run = self.run
        devices = run.devices
        if not (run.executor.gpus and may_use_gpus(run, parameters)) or run.over:
            return
        with self._surviving():
            device = DeviceSearch(run, parameters, plan)
            if not device.is_ready():
                # A repeatable run must not depend on what the cache holds.
                if run.iteration_limit is None and not devices.is_worth_compiling(run.seconds):
                    return
                self._compiling = device.prepare()
                devices.begin_compiling()
            self._device = device
            devices.anneals = True

    def is_compiling(self) -> bool:
        if self._compiling and all(each.done() for each in self._compiling):
            with self._surviving():
                for each in self._compiling:
                    each.result()
            self._compiling = []
            self.run.devices.end_compiling()
        return bool(self._compiling)

    def plans_at_once(self) -> int:
        """How many coolings side by side would keep the faster side busy, if that is the GPUs."""
        is_ahead = self._device is not None and self.lead > 1.0
        return self._device.plans_at_once() if self._device and is_ahead else 1

    def _free_device(self) -> DeviceSearch | None:
        if self._late is not None and self._late.is_done:
            self._collect(self._late)
            self._late = None
        return None if self._late is not None or self.is_compiling() else self._device

    def _collect(self, sent: Sent) -> Returned | None:
        with self._surviving():
            if self._device is not None:
                returned = self._device.collect(sent)
                self.run.devices.has_annealed = True
                return returned
        return None

    def _await(self, sent: Sent, seconds: float | None) -> Returned | None:
        """None if it fails, or is not back in time."""
        given_up = time.perf_counter() + (seconds or 0.0)
        while not sent.is_done:
            if self.run.clock.is_up and seconds is None:
                seconds = 0.0
                given_up = time.perf_counter() + self.run.executor.epoch_seconds
            if seconds is not None and time.perf_counter() > given_up:
                self._late = sent
                self.lead = 0.0
                return None
            self.run.executor.wait_for_gpu(sent.pending, POLL_S)
        return self._collect(sent)

    def _on_cpu(self, epochs: Sequence[Epoch]) -> list[Outcome]:
        return self.run.executor.map(search_epoch, self.run.problem, epochs)

    def _race(self, epochs: Sequence[Epoch], sent: Sent, seconds: float | None) -> list[Outcome]:
        own = self._on_cpu(epochs)
        is_patient = seconds is None or (not self.run.devices.has_annealed and self.run.devices.insists)
        returned = self._await(sent, None if is_patient or seconds is None else LATE * seconds)
        if returned is None:
            self.budget.spend(_iterations(own))
            return own
        self.lead = _iterations(returned.outcomes) / max(_iterations(own), 1)
        faster, slower = (returned.outcomes, own) if self.lead > 1.0 else (own, returned.outcomes)
        self.budget.spend(_iterations(own), returned.iterations, useful=_iterations(faster))
        return [_with_best(*pair) for pair in zip(faster, slower)]

    def _on_gpu(self, epochs: Sequence[Epoch], sent: Sent) -> list[Outcome]:
        returned = self._await(sent, None)
        if returned is None:
            outcomes = self._on_cpu(epochs)
            self.budget.spend(_iterations(outcomes))
            return outcomes
        due = sum(epoch.iterations for epoch in epochs)
        self.budget.spend(due, max(returned.iterations - due, 0), useful=_iterations(returned.outcomes))
        return returned.outcomes

    def search(self, epochs: Sequence[Epoch], until: float) -> list[Outcome]:
        """One epoch, which ends before the share `until` of the budget is spent."""
        run = self.run
        is_race = self._epochs % EPOCHS_PER_RACE == 0 or 1 / FAR_AHEAD < self.lead < FAR_AHEAD
        self._epochs += 1
        device = self._free_device() if is_race or self.lead > 1.0 else None
        groups = device.cutter.cut(epochs) if device else None
        if device is None or groups is None:
            outcomes = self._on_cpu(self.budget.allot(epochs, until))
            self.budget.spend(_iterations(outcomes))
            return outcomes
        least = max(LEAST_STRETCH * run.executor.epoch_seconds, device.idle_seconds / IDLE_SHARE)
        epochs = self.budget.allot(epochs, until, least)
        seconds = self.budget.epoch_seconds
        sent = device.send(groups, seconds)
        return self._race(epochs, sent, seconds) if is_race else self._on_gpu(epochs, sent)
