"""One plan during a search."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gpusolve.encoding.sequences import left_out_of
from gpusolve.model.balance import Level
from gpusolve_kernels import rows
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, columns


def nobody() -> Integers:
    return np.empty(0, np.int32)


@dataclass(frozen=True, eq=False)
class Candidate:
    """An unpadded row, and the customers that it leaves out. Under soft windows, each route's departure.

    `cost` includes the prizes of the unassigned. Their `unassigned_priority` is their number, unless it is given.
    The alternatives to a served stop are among them, and count for nothing.
    """

    row: Integers
    cost: float = np.inf
    unassigned: Integers = field(default_factory=nobody)
    excess: float = 0.0
    dissatisfaction: float | None = None
    departures: Floats | None = None
    given_priority: int | None = None
    level: Level | None = None  # Where routes are balanced, once `levelled` has priced it as a whole.
    longest: float = 0.0  # Its longest route, if that ranks before cost.

    @property
    def unassigned_priority(self) -> int:
        return len(self.unassigned) if self.given_priority is None else self.given_priority

    @functools.cached_property
    def routes(self) -> int:
        return int(np.count_nonzero(self.row < 0))

    @property
    def size(self) -> int:
        """The number of its stops and its unassigned customers."""
        return len(self.row) - self.routes + len(self.unassigned)

    @property
    def route_size(self) -> float:
        """The mean size of a route. Each unassigned customer counts as a route."""
        return self.size / max(self.routes + len(self.unassigned), 1)

    @property
    def complete(self) -> bool:
        return self.unassigned_priority == 0 and self.excess == 0

    @property
    def rank(self) -> tuple[float, int, float, float]:
        """The key by which plans are compared. Lower is better."""
        return self.excess, self.unassigned_priority, self.longest, self.cost

    def beats(self, other: "Candidate") -> bool:
        """Whether it ranks before another by more than rounding. The order of its routes changes a cost's last bits."""
        is_level = self.rank[:-1] == other.rank[:-1] and math.isclose(self.cost, other.cost, rel_tol=1e-12)
        return self.rank < other.rank and not is_level


def merged(parts: Sequence[Candidate]) -> Candidate:
    """The plan made of subproblems that share no customer."""
    if len(parts) == 1:
        return parts[0]
    unassigned = rows.join(part.unassigned for part in parts)
    unassigned_priority = sum(part.unassigned_priority for part in parts)
    return Candidate(
        rows.join(part.row for part in parts),
        sum(part.cost for part in parts),
        unassigned,
        given_priority=unassigned_priority,
    )


def best_of(candidates: Sequence[Candidate]) -> Candidate:
    return min(candidates, key=lambda candidate: candidate.rank)


def prizes_lost(problem: Problem, plan: Candidate) -> float:
    if not problem.has_optional:
        return 0.0
    return float(columns(problem.orders)["prize"][left_out_of(problem, plan.row, plan.unassigned)].sum())


def whole_plan(problem: Problem, row: Integers, route_costs: float) -> Candidate:
    """The plan that has these routes, and leaves out every other customer."""
    is_unassigned = np.arange(problem.node_count) >= problem.first_customer
    is_unassigned[row[row > 0]] = False
    plan = leaving_out(problem, row, np.flatnonzero(is_unassigned).astype(np.int32))
    return replace(plan, cost=route_costs + prizes_lost(problem, plan))


def leaving_out(problem: Problem, row: Integers, unassigned: Integers, cost: float = np.inf) -> Candidate:
    """A plan with these unassigned customers, and the sum of their priorities."""
    if not problem.has_optional:
        return Candidate(row, cost, unassigned)
    priorities = columns(problem.orders)["priority"][left_out_of(problem, row, unassigned)]
    return Candidate(row, cost, unassigned, given_priority=int(priorities.sum()))
