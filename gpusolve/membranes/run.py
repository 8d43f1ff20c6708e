"""What every algorithm is given: the problem, its devices, a budget, and somewhere to put its best plans."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from gpusolve.encoding.network import Network
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.levels import levelled
from gpusolve.membranes.starting import Start
from gpusolve.model.result import Improvement
from gpusolve.runtime.clock import Clock
from gpusolve.runtime.devices import Devices
from gpusolve.runtime.executors import Executor
from gpusolve.runtime.race import Race
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import random_states
from gpusolve_kernels.records import Longs

HISTORY_POINTS = 400
LEAST_SEARCH_S = 0.4


@dataclass
class Run:
    """With `iteration_limit`, nothing depends on the clock, except that its deadline may cut the run short."""

    network: Network
    devices: Devices
    executor: Executor
    clock: Clock
    generator: np.random.Generator
    iteration_limit: int | None = None
    start: Start | None = None
    watch: Callable[["Run"], None] = lambda _: None
    race: Race | None = None

    began: float = 0.0
    iterations: int = 0
    was_hurried: bool = False  # The first plan was cut short.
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
        return 0.0 if self.clock.deadline is None else self.clock.deadline - self.began

    @property
    def seconds_left(self) -> float:
        """Until the deadline, or until the iteration limit at the pace so far."""
        if self.iteration_limit is None or not self.iterations:
            return self.clock.seconds_left
        seconds_each = (self.clock.seconds - self.began) / self.iterations
        return min(self.clock.seconds_left, seconds_each * (self.iteration_limit - self.iterations))

    def begin(self) -> None:
        """Start-up is over. Shares of the budget count from here, and even a slow start leaves a moment to search."""
        self.began = self.clock.seconds
        self.was_hurried = self.clock.has_hurried
        self.clock.has_plan = True
        if self.clock.deadline is not None and not self.was_hurried:
            self.clock.deadline = max(self.clock.deadline, self.began + min(self.clock.deadline, LEAST_SEARCH_S))

    @property
    def found(self) -> list[Candidate]:
        """The front, or else the best plan, if there is any yet."""
        return list(self.front) or ([] if self.best is None else [self.best])

    @property
    def over(self) -> bool:
        return self.clock.is_up or self.progress >= 1.0

    def random_states(self, count: int) -> Longs:
        return random_states(self.generator, count)

    def seed(self) -> int:
        """Draw a seed for a kernel, which makes its own random states from it."""
        return int(self.random_states(1)[0])

    def offer(self, candidate: Candidate) -> None:
        candidate = levelled(self.network, candidate)
        if self.best is None or candidate.beats(self.best):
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
        if self.race is not None and not self.over:
            self.race.lap(math.inf if self.iteration_limit is None else self.iteration_limit - self.iterations)

    def _note(self, best: Candidate, dissatisfaction: float | None) -> None:
        objective = (
            best.longest or best.cost + self.network.objective_offset - best.routes * self.network.vehicle_surcharge
        )
        if np.isfinite(objective):
            self.history.append(
                Improvement(
                    seconds=self.clock.seconds,
                    iterations=self.iterations,
                    objective=float(objective),
                    vehicles=best.routes,
                    feasible=best.excess == 0 and best.unassigned_priority < self.network.required_priority,
                    dissatisfaction=dissatisfaction,
                )
            )
        if len(self.history) > 2 * HISTORY_POINTS:
            self.history = self.history[::2]
