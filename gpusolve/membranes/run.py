"""What every algorithm is given: the problem, its devices, a budget, and somewhere to put its best plans."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpusolve.encoding.network import Network
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.clock import Clock
from gpusolve.membranes.devices import Devices
from gpusolve.membranes.executors import Executor
from gpusolve.model.result import Improvement
from gpusolve_kernels.chance import random_states
from gpusolve_kernels.problem import Problem

HISTORY_POINTS = 400
LEAST_SEARCH_S = 0.4


@dataclass
class Run:
    """With `iteration_limit`, nothing depends on the clock, except that `time_limit` may cut the run short."""

    network: Network
    devices: Devices
    executor: Executor
    clock: Clock
    generator: np.random.Generator
    time_limit: float | None = None
    iteration_limit: int | None = None
    start: Candidate | None = None
    cancel: threading.Event = field(default_factory=threading.Event)
    watch: Callable[["Run"], None] = lambda _: None

    began: float = 0.0
    iterations: int = 0
    best: Candidate | None = None
    front: Sequence[Candidate] = ()
    history: list[Improvement] = field(default_factory=list)

    @property
    def problem(self) -> Problem:
        return self.network.searchable

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        if self.iteration_limit is not None:
            return self.iterations / self.iteration_limit if self.iteration_limit else 1.0
        return (self.clock.seconds - self.began) / self.seconds if self.seconds > 0 else 1.0

    @property
    def seconds(self) -> float:
        """The time that the search has in all."""
        return 0.0 if self.time_limit is None else self.time_limit - self.began

    def begin(self) -> None:
        """Start-up is over. Shares of the budget count from here, and even a slow start leaves a moment to search."""
        self.began = self.clock.seconds
        if self.time_limit is not None:
            self.time_limit = max(self.time_limit, self.began + min(self.time_limit, LEAST_SEARCH_S))

    @property
    def is_cut_short(self) -> bool:
        """Whether time is up or the user has interrupted, whatever the iterations."""
        return self.cancel.is_set() or (self.time_limit is not None and self.clock.seconds >= self.time_limit)

    @property
    def over(self) -> bool:
        return self.is_cut_short or self.progress >= 1.0

    def random_states(self, count: int) -> Any:
        return random_states(self.generator, count)

    def offer(self, candidate: Candidate) -> None:
        if self.best is None or candidate.rank < self.best.rank:
            self.best = candidate
            self._note(candidate, None)

    def offer_front(self, front: Sequence[Candidate]) -> None:
        """Replace the front, which runs from the cheapest plan to the most punctual."""
        ends = (front[0].cost, front[-1].dissatisfaction)
        if not self.front or ends != (self.front[0].cost, self.front[-1].dissatisfaction):
            self._note(front[0], front[-1].dissatisfaction)
        self.front = front
        self.best = front[0]

    def advance(self, iterations: int) -> None:
        self.iterations += iterations
        self.watch(self)

    def _note(self, best: Candidate, dissatisfaction: float | None) -> None:
        objective = best.cost
        if self.network.instance.objective == "vehicles-then-distance":
            objective -= best.routes * self.network.longest_plan
        if np.isfinite(objective):
            self.history.append(
                Improvement(
                    seconds=self.clock.seconds,
                    iterations=self.iterations,
                    objective=float(objective),
                    vehicles=best.routes,
                    feasible=best.complete,
                    dissatisfaction=dissatisfaction,
                )
            )
        if len(self.history) > 2 * HISTORY_POINTS:
            self.history = self.history[::2]
