"""The inner membranes: how many there are, what they search with, and how plans are shared among them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from gpusolve.membranes.candidate import Candidate, merged
from gpusolve.membranes.decomposition import decompose
from gpusolve.membranes.epoch import LARGEST_SUBPROBLEM, Epoch, Moves, search_epoch
from gpusolve.membranes.levels import levelled
from gpusolve.membranes.run import Run
from gpusolve_kernels.devices.subproblem import is_large, needs_matrix
from gpusolve_kernels.records import Longs

LARGEST_PLANAR_SUBPROBLEM = 3500  # Customers, where no matrix is needed.
USUAL_SUBPROBLEM = 700  # Customers: more would not fit a core's cache.
USUAL_ROUTES = 35  # In a subproblem. Long routes gain more from so many neighbours than they lose in speed.
INSERTION_SUBPROBLEM = 500  # For greedy insertion, whose work grows with the square.
SMALLEST_SUBPROBLEM = 100
FEWEST_ROUTES = 4  # In a subproblem.
FEWEST_ROUTES_IN_MANY = 10  # In each of more than two. With fewer, a membrane does better on a plan of its own.


@dataclass(frozen=True)
class InnerMembranes:
    run: Run
    count: int
    moves: Moves
    fleet: Longs
    may_leave_out: bool = False  # With no vehicle to spare, the way between two full plans leads through partial ones.
    prices_workloads: bool = False  # Whether a cooling heeds balance or the longest route.

    def with_absence_cost(self, cost: float) -> "InnerMembranes":
        return replace(self, moves=replace(self.moves, absence_cost=cost))

    @property
    def largest_subproblem(self) -> int:
        return LARGEST_SUBPROBLEM if needs_matrix(self.run.problem, LARGEST_SUBPROBLEM) else LARGEST_PLANAR_SUBPROBLEM

    def subproblems_for(self, plan: Candidate, membranes: int) -> int:
        """How many subproblems make the best use of some membranes."""
        customers = plan.size
        size = min(max(USUAL_ROUTES * plan.route_size, USUAL_SUBPROBLEM), self.largest_subproblem)
        if customers > size * membranes:
            return membranes * math.ceil(customers / (size * membranes))
        routes = plan.routes + len(plan.unassigned)
        by_routes = max(min(routes // FEWEST_ROUTES, 2), routes // FEWEST_ROUTES_IN_MANY)
        return max(min(membranes, customers // SMALLEST_SUBPROBLEM, by_routes), 1)

    def separate(self, plan: Candidate, dissatisfaction_price: float, subproblems: int) -> list[Epoch]:
        run = self.run
        parts = decompose(run.network, plan, self.fleet, subproblems, run.generator)
        return [
            Epoch(part, fleet, self.moves, random, dissatisfaction_price=dissatisfaction_price)
            for (part, fleet), random in zip(parts, run.random_states(len(parts)).tolist())
        ]

    def complete(
        self, plans: Sequence[Candidate], prices: Sequence[float] | None = None, *, is_first: bool = False
    ) -> list[Candidate]:
        """Price plans, and insert their unassigned customers greedily. Infeasible routes are taken apart first."""
        run = self.run
        size = INSERTION_SUBPROBLEM if is_large(run.problem) else LARGEST_SUBPROBLEM
        subproblems = math.ceil(len(run.network.customers) / size)
        groups = [self.separate(plan, price, subproblems) for plan, price in zip(plans, prices or [0.0] * len(plans))]
        outcomes = run.executor.map(
            search_epoch, run.problem, [replace(epoch, is_first=is_first) for group in groups for epoch in group]
        )
        return [levelled(run.network, plan) for plan in rejoined(groups, [outcome.current for outcome in outcomes])]


def rejoined(groups: Sequence[Sequence[Epoch]], subproblems: Sequence[Candidate]) -> list[Candidate]:
    """A plan for each group, from what became of all groups' subproblems."""
    ends = itertools.accumulate(map(len, groups))
    return [merged(subproblems[end - len(group) : end]) for group, end in zip(groups, ends)]
