"""A population on each card, and the stretches of generations that the host sends them.

Each card cools many plans at one temperature, and replaces its worst by its best. The host looks in a few times a
second, and prices the best plans exactly.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpusolve.algorithms.default import generations
from gpusolve.algorithms.default.cards import Cards, checked_plan
from gpusolve.membranes import residents
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.levels import levelled
from gpusolve.membranes.residents import Founding, Size, Stretch
from gpusolve.model.balance import NO_LEVEL
from gpusolve.runtime.executors import Pending
from gpusolve_kernels.cuda import structs
from gpusolve_kernels.devices.cuda.population import Look
from gpusolve_kernels.records import Integers

STRETCH_S = 0.2  # Between two looks. A signal is answered within two of these.
FIRST_ROUNDS = 2  # In a stretch, until the card's pace is known.
POLL_S = 0.01
GRACE_S = 1.5  # For a stretch that is under way when time is up.

SAMPLED_PLANS = 32  # The most that the host takes at a look,
SAMPLED_STOPS = 50_000  # and the most stops.
FULL_HEAT = 2000  # Iterations for each customer of one plan. A shorter cooling starts cooler.


class Course(NamedTuple):
    """What the populations do, up to the budget's share `until`."""

    until: float
    hot: float
    cold: float
    minimises_fleet: bool = False
    dissatisfaction_price: float = 0.0


class Seen(NamedTuple):
    """A card's best plan so far, and some of its current ones, the best first."""

    best: Candidate
    sample: list[Candidate]


@dataclass
class _Island:
    """What the host knows of one card's population."""

    gpu: int
    founding: Pending[Size]
    pending: Pending[Look | None] | None = None
    queued_rounds: int = 0  # Of the stretch that it has begun.
    round_seconds: float | None = None
    best: Candidate | None = None
    sent: Candidate | None = None
    is_done: bool = False

    @property
    def round_iterations(self) -> int:
        """The most that one plan does in a round."""
        return self.founding.result().warps * generations.ITERATIONS_PER_ROUND


class Islands:
    """Populations that start from one plan, within the membranes' fleet. `poll` keeps them at work, and never waits.

    Under a limit on iterations, each plan does as many as the run has counted since the last `poll`. If that follows
    a `wait` for all, nothing depends on the clock. Any method may raise `GpuError`, or what a card's worker raised.
    """

    def __init__(self, cards: Cards, inner: InnerMembranes, plan: Candidate, course: Course) -> None:
        self.run = run = inner.run
        self.level = NO_LEVEL  # For the stretches from now on.
        self.immigrant: Candidate | None = None  # It is sent to each card whose plans it beats.
        self._cards = cards
        self._features = cards.features
        self._inner = inner
        self._course = course
        self._size = plan.size
        self._settings = self._settings_for(plan)
        self._generator = run.generator.spawn(1)[0]
        self._began = run.progress
        self._counted = run.iterations
        self._sample_size = min(max(SAMPLED_STOPS // plan.size, 1), SAMPLED_PLANS)
        self._given_up = math.inf
        founding = Founding(plan.row, inner.fleet, cards.parameters.device_plans)
        self._islands = [
            _Island(gpu, run.executor.on_gpu(gpu, residents.found, run.problem, founding))
            for gpu in range(run.executor.gpus)
        ]

    def _settings_for(self, plan: Candidate) -> structs.Settings:
        settings = generations.settings_for(self.run.problem, plan, self._cards.parameters)
        settings.minimises_fleet = self._course.minimises_fleet
        return settings

    @property
    def is_done(self) -> bool:
        return all(island.is_done for island in self._islands)

    @property
    def round_iterations(self) -> int:
        """The most that one plan does in a round, once the populations are founded."""
        return max(island.round_iterations for island in self._islands)

    def cooled(self, progress: float) -> float:
        """How far the course has come at a share of the budget, from 0 to 1."""
        return (progress - self._began) / max(self._course.until - self._began, 1e-9)

    def wait(self, meanwhile: Callable[[], None] = lambda: None) -> bool:
        """Wait until any card has answered, or all under a limit on iterations. False if time has run out first."""
        run = self.run
        pending: list[Pending[object]] = [each.pending or each.founding for each in self._islands if not each.is_done]
        while pending and not (any if run.iteration_limit is None else all)(each.done() for each in pending):
            if run.clock.is_up:
                self._given_up = min(self._given_up, time.perf_counter() + GRACE_S)
            if time.perf_counter() > self._given_up:
                return False
            meanwhile()
            run.executor.wait_for_gpu([each for each in pending if not each.done()], POLL_S)
        return True

    def poll(self) -> list[Seen]:
        """Give each card that has answered its next stretch, and return what those have found."""
        run = self.run
        looks = []
        for island in self._islands:
            if not island.is_done and (island.pending or island.founding).done():
                look = island.pending.result() if island.pending else None
                if look is not None:
                    island.round_seconds = max(look.seconds / look.rounds, 1e-7)
                    looks.append((island, look))
                island.is_done = island.pending is not None and island.queued_rounds == 0
                if not island.is_done:
                    self._send(island)
        self._counted = run.iterations
        return [self._seen(island, look) for island, look in looks]

    def _send(self, island: _Island) -> None:
        """An empty stretch only collects the last."""
        run = self.run
        stretch = self._timed(island) if run.iteration_limit is None else self._as_counted(island)
        island.queued_rounds = sum(generation.rounds for generation in stretch)
        if stretch:
            stretch[0].forgets_best = self.level != NO_LEVEL
        immigrants = self._immigrants(island) if stretch else []
        task = Stretch(stretch, immigrants, self._sample_size, self.level, self._course.dissatisfaction_price)
        island.pending = run.executor.on_gpu(island.gpu, residents.advance, run.problem, task)

    def _as_counted(self, island: _Island) -> list[structs.Generation]:
        """A stretch of as many iterations for each plan as the run has counted since the last."""
        limit = self.run.iteration_limit or 1
        rounds = math.ceil(
            (min(self.run.iterations, self._course.until * limit) - self._counted) / island.round_iterations
        )
        return self._generations(island, rounds, self._counted / limit, island.round_iterations / limit)

    def _timed(self, island: _Island) -> list[structs.Generation]:
        """A stretch that starts when the card's queue is empty, and ends with the course."""
        run = self.run
        if run.over:
            return []
        if island.round_seconds is None:
            return self._generations(island, FIRST_ROUNDS, run.progress, 0.0)
        queued = island.queued_rounds * island.round_seconds
        left = min(run.clock.seconds_left, (self._course.until - run.progress) * run.seconds) - queued
        rounds = int(min(max(STRETCH_S, island.round_seconds), left) / island.round_seconds)
        round_share = island.round_seconds / run.seconds
        return self._generations(island, rounds, run.progress + queued / run.seconds, round_share)

    def _generations(self, island: _Island, rounds: int, begins: float, round_share: float) -> list[structs.Generation]:
        """So many rounds, from the budget's share `begins` on. A round takes `round_share`, or 0 if that is unknown."""
        course = self._course
        cooling_rounds = max(course.until - self._began, 0.0) / round_share if round_share else 0.0
        effort = cooling_rounds * island.round_iterations / self._size / FULL_HEAT
        hot = max(course.hot * min(math.sqrt(effort), 1.0), course.cold)
        count = math.ceil(max(rounds, 0) / generations.generation_rounds(cooling_rounds))
        plans, culled = island.founding.result().plans, self._cards.parameters.device_culled
        stretch = []
        for number in range(count):
            first, last = (rounds * each // count for each in (number, number + 1))
            generation = structs.Generation(
                settings=self._settings,
                temperature=generations.temperature_at(self.cooled(begins + last * round_share), hot, course.cold),
                rounds=last - first,
                culled=generations.culled_of(plans, culled, self._generator),
                seed=self._generator.integers(2**32),
            )
            stretch.append(generation)
        return stretch

    def _immigrants(self, island: _Island) -> list[Integers]:
        plan = self.immigrant
        if plan is None or island.best is None or plan is island.sent or not plan.beats(island.best):
            return []
        island.sent = plan
        return [plan.row] if self._cards.holds(plan) else []

    def _checked(self, plans: Sequence[Integers]) -> list[Candidate]:
        """The plans that the host finds feasible. The first is mended if need be."""
        price = self._course.dissatisfaction_price
        best, *others = (checked_plan(self.run.network, self._features, row, self._inner.fleet, price) for row in plans)
        if not np.isfinite(best.cost):
            [best] = self._inner.complete([replace(best, given_priority=None)], [price])
        return [levelled(self.run.network, plan) for plan in (best, *others) if np.isfinite(plan.cost)]

    def _seen(self, island: _Island, look: Look) -> Seen:
        run = self.run
        best, *sample = self._checked([look.best, *look.sample])
        island.best = best
        self._settings = self._settings_for((sample or [best])[0])  # Routes grow as they become fewer.
        run.devices.has_worked = True
        run.advance(look.iterations if run.iteration_limit is None else 0)
        return Seen(best, sample or [best])
