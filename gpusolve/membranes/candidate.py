"""One plan during a search."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gpusolve_kernels import rows
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, columns


def nobody() -> Integers:
    return np.empty(0, np.int32)


@dataclass(frozen=True, eq=False)
class Candidate:
    """An unpadded row, and the customers that it leaves out. Under soft windows, each route's departure.

    `cost` includes the prizes of the absent. Their `lack` is their number, unless it is given.
    """

    row: Integers
    cost: float = np.inf
    absent: Integers = field(default_factory=nobody)
    excess: float = 0.0
    dissatisfaction: float | None = None
    departures: Floats | None = None
    given_lack: int | None = None

    @property
    def lack(self) -> int:
        return len(self.absent) if self.given_lack is None else self.given_lack

    @functools.cached_property
    def routes(self) -> int:
        return int(np.count_nonzero(self.row < 0))

    @property
    def size(self) -> int:
        """Its stops, and the absent."""
        return len(self.row) - self.routes + len(self.absent)

    @property
    def route_size(self) -> float:
        """The mean. Each of the absent counts as a route."""
        return self.size / max(self.routes + len(self.absent), 1)

    @property
    def complete(self) -> bool:
        return self.lack == 0 and self.excess == 0

    @property
    def rank(self) -> tuple[float, int, float]:
        """Lower is better."""
        return self.excess, self.lack, self.cost


def merged(parts: Sequence[Candidate]) -> Candidate:
    """The plan made of cells that share no customer."""
    if len(parts) == 1:
        return parts[0]
    absent = rows.join(part.absent for part in parts)
    lack = sum(part.lack for part in parts)
    return Candidate(rows.join(part.row for part in parts), sum(part.cost for part in parts), absent, given_lack=lack)


def best_of(candidates: Sequence[Candidate]) -> Candidate:
    return min(candidates, key=lambda candidate: candidate.rank)


def leaving_out(problem: Problem, row: Integers, absent: Integers, cost: float = np.inf) -> Candidate:
    """With the lack of these absent customers."""
    if not problem.has_optional:
        return Candidate(row, cost, absent)
    return Candidate(row, cost, absent, given_lack=int(columns(problem.orders)["lack"][absent].sum()))
