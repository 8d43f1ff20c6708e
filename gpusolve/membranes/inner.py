"""The inner membranes: annealing plans epoch by epoch, each plan in as many cells as suit it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusolve.membranes.candidate import Candidate, best_of, merged
from gpusolve.membranes.epoch import Epoch, Moves, Outcome, search_epoch
from gpusolve.membranes.run import Run
from gpusolve.membranes.separation import separate_plan

LARGEST_CELL = 700  # Customers: more would not fit a core's cache.
SMALLEST_CELL = 100
FEWEST_ROUTES = 4  # In a cell.
EPOCH_ITERATIONS = 8000  # For each cell, when the budget is iterations.
LONGEST_EPOCH_S = 0.6
PARTIAL_SHARE = 0.3
BARGAIN_STEP = 1.3


# Hears of the current and the best plans after each epoch, and how far they have cooled, from 0 to 1.
Listener = Callable[[Sequence[Candidate], Sequence[Candidate], float], None]


@dataclass
class InnerMembranes:
    run: Run
    count: int
    moves: Moves
    fleet: Any
    bargains: bool = False
    speed: float = 0.0  # Iterations a second, of all together.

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
        return share * (run.iteration_limit if run.iteration_limit is not None else self.speed * run.seconds)

    def _budgeted(self, epochs: Sequence[Epoch], until: float) -> list[Epoch]:
        run = self.run
        if run.iteration_limit is None:
            waves = math.ceil(len(epochs) / run.executor.workers)
            seconds = min(run.executor.epoch_seconds * waves, LONGEST_EPOCH_S, (until - run.progress) * run.seconds)
            return [replace(epoch, seconds=max(seconds / waves, 1e-3)) for epoch in epochs]
        left = min(math.ceil(until * run.iteration_limit), run.iteration_limit) - run.iterations
        total = min(self.epoch_iterations * len(epochs), max(left, 1))
        return [replace(epoch, iterations=(total + index) // len(epochs)) for index, epoch in enumerate(epochs)]

    def epoch(self, epochs: Sequence[Epoch], until: float) -> list[Outcome]:
        """Run cells for one epoch, which ends before the budget's share `until`."""
        run = self.run
        epochs = self._budgeted(epochs, until)
        started = run.clock.seconds
        outcomes = run.executor.map(search_epoch, run.problem, epochs)
        done = sum(outcome.iterations for outcome in outcomes)
        self.speed = max(0.8 * self.speed, done / max(run.clock.seconds - started, 1e-6))
        run.advance(done)
        return outcomes

    @property
    def epoch_iterations(self) -> int:
        return EPOCH_ITERATIONS // 4 if self.run.problem.rules[0].verify else EPOCH_ITERATIONS

    def _cells(self, plans: Sequence[Candidate], prices: Sequence[float] | None, cells: int) -> list[list[Epoch]]:
        """`prices` are of dissatisfaction, one for each plan."""
        run = self.run
        return [
            [
                Epoch(part, fleet, self.moves, run.random_states(1)[0], dissatisfaction_price=price)
                for part, fleet in separate_plan(run.network, plan, self.fleet, cells, run.generator)
            ]
            for plan, price in zip(plans, prices or [0.0] * len(plans))
        ]

    @staticmethod
    def _merge(groups: list[list[Epoch]], outcomes: list[Outcome]) -> tuple[list[Candidate], list[Candidate]]:
        ends = np.cumsum([len(group) for group in groups])
        parts = [outcomes[end - len(group) : end] for group, end in zip(groups, ends)]
        return [merged([o.current for o in part]) for part in parts], [merged([o.best for o in part]) for part in parts]

    def complete(self, plans: Sequence[Candidate], prices: Sequence[float] | None = None) -> list[Candidate]:
        """Price plans, and insert their absent customers greedily. Infeasible routes are taken apart first."""
        cells = math.ceil(len(self.run.network.customers) / (2 * LARGEST_CELL))
        groups = self._cells(plans, prices, cells)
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
        run = self.run
        (hot, cold) = temperatures
        best = list(plans)
        began = run.progress
        step = 0.0

        def temperature(progress: float) -> float:
            return hot * (cold / hot) ** min((progress - began) / (until - began), 1.0) if hot > 0 else 0.0

        while run.progress < until and not run.over:
            now = run.progress
            groups = self._cells(plans, prices, self.cells_for(plans[0], max(self.count // len(plans), 1)))
            count = sum(map(len, groups))
            if run.iteration_limit is not None:
                step = self.epoch_iterations * count / run.iteration_limit
            elif step == 0.0:
                step = run.executor.epoch_seconds / run.seconds
            heat = (temperature(now), temperature(now + step))
            outcomes = self.epoch([replace(epoch, temperatures=heat) for group in groups for epoch in group], until)
            plans, found = self._merge(groups, outcomes)
            best = [best_of(pair) for pair in zip(found, best)]
            step = run.progress - now
            if self.bargains:
                self._bargain(plans, temperature(now))
            listener(plans, found, (run.progress - began) / (until - began))
        return best
