"""The inner membranes: how many there are, what they search with, and how plans are shared among them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from gpusolve.membranes.candidate import Candidate, merged
from gpusolve.membranes.decomposition import decompose
from gpusolve.membranes.epoch import LARGEST_CELL, Epoch, Moves, search_epoch
from gpusolve.membranes.run import Run
from gpusolve_kernels.devices.subproblem import is_large, needs_matrix
from gpusolve_kernels.records import Longs

LARGEST_PLANAR_CELL = 3500  # Customers, where no matrix is needed.
USUAL_CELL = 700  # Customers: more would not fit a core's cache.
ROUTES_IN_A_CELL = 35  # Long routes gain more from having this much company than they lose in speed.
CROWDED_CELL = 500  # For greedy insertion, whose work grows with the square.
SMALLEST_CELL = 100
FEWEST_ROUTES = 4  # In a cell.
ROUTES_IN_MANY_CELLS = 10  # In each of more than two. With fewer, a membrane does better on a plan of its own.


@dataclass(frozen=True)
class InnerMembranes:
    run: Run
    count: int
    moves: Moves
    fleet: Longs
    may_leave_out: bool = False  # With no vehicle to spare, the way between two full plans leads through partial ones.

    def with_absence_cost(self, cost: float) -> "InnerMembranes":
        return replace(self, moves=replace(self.moves, absence_cost=cost))

    @property
    def largest_cell(self) -> int:
        return LARGEST_CELL if needs_matrix(self.run.problem, LARGEST_CELL) else LARGEST_PLANAR_CELL

    def cells_for(self, plan: Candidate, membranes: int) -> int:
        """How many cells make the best use of some membranes."""
        customers = plan.size
        size = min(max(ROUTES_IN_A_CELL * plan.route_size, USUAL_CELL), self.largest_cell)
        if customers > size * membranes:
            return membranes * math.ceil(customers / (size * membranes))
        routes = plan.routes + len(plan.absent)
        by_routes = max(min(routes // FEWEST_ROUTES, 2), routes // ROUTES_IN_MANY_CELLS)
        return max(min(membranes, customers // SMALLEST_CELL, by_routes), 1)

    def separate(self, plan: Candidate, dissatisfaction_price: float, cells: int) -> list[Epoch]:
        run = self.run
        parts = decompose(run.network, plan, self.fleet, cells, run.generator)
        return [
            Epoch(part, fleet, self.moves, random, dissatisfaction_price=dissatisfaction_price)
            for (part, fleet), random in zip(parts, run.random_states(len(parts)).tolist())
        ]

    def complete(
        self, plans: Sequence[Candidate], prices: Sequence[float] | None = None, *, is_first: bool = False
    ) -> list[Candidate]:
        """Price plans, and insert their absent customers greedily. Infeasible routes are taken apart first."""
        run = self.run
        size = CROWDED_CELL if is_large(run.problem) else LARGEST_CELL
        cells = math.ceil(len(run.network.customers) / size)
        groups = [self.separate(plan, price, cells) for plan, price in zip(plans, prices or [0.0] * len(plans))]
        outcomes = run.executor.map(
            search_epoch, run.problem, [replace(epoch, is_first=is_first) for group in groups for epoch in group]
        )
        return rejoined(groups, [outcome.current for outcome in outcomes])


def rejoined(groups: Sequence[Sequence[Epoch]], cells: Sequence[Candidate]) -> list[Candidate]:
    """A plan for each group, from what became of all groups' cells."""
    ends = itertools.accumulate(map(len, groups))
    return [merged(cells[end - len(group) : end]) for group, end in zip(groups, ends)]
