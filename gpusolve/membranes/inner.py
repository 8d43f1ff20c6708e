"""The inner membranes: annealing plans epoch by epoch, each plan in as many cells as suit it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from gpusolve.membranes.candidate import Candidate, best_of, merged
from gpusolve.membranes.epoch import Epoch, Moves, Progress, search_epoch
from gpusolve.membranes.run import Run
from gpusolve.membranes.separation import separate_plan

LARGEST_CELL = 700  # Customers: more would not fit a core's cache.
SMALLEST_CELL = 100
FEWEST_ROUTES = 4  # In a cell.
EPOCH_ITERATIONS = 8000  # For each cell, when the budget is iterations.
LONGEST_EPOCH_S = 0.6
PARTIAL_SHARE = 0.3
BARGAIN_STEP = 1.3


class Listener(Protocol):
    def __call__(self, current: Sequence[Candidate], best: Sequence[Candidate], cooled: float) -> None:
        """Hears of each plan after each epoch. `cooled` runs from 0 to 1."""


@dataclass
class InnerMembranes:
    run: Run
    count: int
    moves: Moves
    fleet: Any
    bargains: bool = False
    speed: float = field(default=0.0, init=False)  # Iterations a second, of all together.

    def cells_for(self, plan: Candidate, membranes: int) -> int:
        """How many cells make the best use of some membranes."""
        customers = len(self.run.network.customers)
        if customers > LARGEST_CELL * membranes:
            return membranes * math.ceil(customers / (LARGEST_CELL * membranes))
        routes = plan.routes + len(plan.absent)
        return max(min(membranes, customers // SMALLEST_CELL, routes // FEWEST_ROUTES), 1)

    def affordable(self, share: float) -> float:
        """About how many iterations a share of the budget buys."""
        run = self.run
        return share * (run.iteration_limit if run.iteration_limit is not None else self.speed * (run.time_limit or 0))

    def epoch(self, epochs: Sequence[Epoch], until: float) -> list[Progress]:
        """Run cells for one epoch, which ends before the budget's share `until`."""
        run, waves = self.run, math.ceil(len(epochs) / self.run.executor.workers)
        if run.iteration_limit is None:
            seconds = min(run.executor.epoch_seconds * waves, LONGEST_EPOCH_S, self.seconds_until(until))
            epochs = [replace(epoch, seconds=max(seconds / waves, 1e-3)) for epoch in epochs]
        else:
            total = min(
                self.epoch_iterations * len(epochs), max(math.ceil(until * run.iteration_limit) - run.iterations, 1)
            )
            total = min(total, run.iteration_limit - run.iterations)
            epochs = [replace(epoch, iterations=(total + index) // len(epochs)) for index, epoch in enumerate(epochs)]
        started = run.clock.seconds
        outcomes = run.executor.map(search_epoch, run.problem, epochs)
        done = sum(outcome.iterations for outcome in outcomes)
        self.speed = max(0.8 * self.speed, done / max(run.clock.seconds - started, 1e-6))
        run.advance(done)
        return outcomes

    @property
    def epoch_iterations(self) -> int:
        return EPOCH_ITERATIONS // 4 if self.run.problem.rules[0].verify else EPOCH_ITERATIONS

    def seconds_until(self, until: float) -> float:
        return (until - self.run.progress) * (self.run.time_limit or 0.0)

    def _cells(self, plans: Sequence[Candidate], prices: Sequence[float], cells: int) -> list[list[Epoch]]:
        run, groups = self.run, []
        for plan, price in zip(plans, prices):
            parts = separate_plan(run.network, plan, self.fleet, cells, run.generator)
            states = run.random_states(len(parts))
            groups.append(
                [
                    Epoch(part, fleet, self.moves, state, dissatisfaction_price=price)
                    for (part, fleet), state in zip(parts, states)
                ]
            )
        return groups

    @staticmethod
    def _merge(groups: list[list[Epoch]], outcomes: list[Progress]) -> tuple[list[Candidate], list[Candidate]]:
        ends = np.cumsum([len(group) for group in groups])
        parts = [outcomes[end - len(group) : end] for group, end in zip(groups, ends)]
        return [merged([o.current for o in part]) for part in parts], [merged([o.best for o in part]) for part in parts]

    def complete(self, plans: Sequence[Candidate], prices: Sequence[float] | None = None) -> list[Candidate]:
        """Price plans, and insert their absent customers greedily. Infeasible routes are taken apart first."""
        cells = math.ceil(len(self.run.network.customers) / (2 * LARGEST_CELL))
        groups = self._cells(plans, prices or [0.0] * len(plans), cells)
        flat = [epoch for group in groups for epoch in group]
        return self._merge(groups, self.run.executor.map(search_epoch, self.run.problem, flat))[0]

    def _bargain(self, plans: Sequence[Candidate], temperature: float) -> None:
        """With no vehicle to spare, the way from one full plan to another leads through plans that leave someone out.

        The cost of that is steered so that a steady share of epochs end in such a plan.
        """
        partial = np.mean([len(plan.absent) > 0 for plan in plans])
        cost = self.moves.absence_cost * BARGAIN_STEP ** (partial - PARTIAL_SHARE)
        self.moves = replace(self.moves, absence_cost=float(np.clip(cost, temperature, 1e9 * temperature)))

    def anneal(
        self,
        plans: Sequence[Candidate],
        until: float,
        temperatures: tuple[float, float],
        listener: Listener,
        prices: Sequence[float] | None = None,
    ) -> list[Candidate]:
        """Cool the plans side by side until the budget's share `until`. Returns the best that each became."""
        run, (hot, cold), best = self.run, temperatures, list(plans)
        began, step = run.progress, 0.0

        def temperature(progress: float) -> float:
            return hot * (cold / hot) ** min((progress - began) / (until - began), 1.0) if hot > 0 else 0.0

        while run.progress < until and not run.over:
            now = run.progress
            groups = self._cells(
                plans, prices or [0.0] * len(plans), self.cells_for(plans[0], max(self.count // len(plans), 1))
            )
            count = sum(map(len, groups))
            if run.iteration_limit is not None:
                step = self.epoch_iterations * count / run.iteration_limit
            elif step == 0.0:
                step = run.executor.epoch_seconds / (run.time_limit or 1.0)
            heat = (temperature(now), temperature(now + step))
            outcomes = self.epoch([replace(epoch, temperatures=heat) for group in groups for epoch in group], until)
            plans, found = self._merge(groups, outcomes)
            best, step = [best_of(pair) for pair in zip(found, best)], run.progress - now
            if self.bargains:
                self._bargain(plans, temperature(now))
            listener(plans, found, (run.progress - began) / (until - began))
        return best
