"""A population or an archive: one padded tensor of plans, with their scores."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.run import Run
from gpusolve_kernels import rows as encoding
from gpusolve_kernels.records import Floats, Integers

COST_DIGITS = 6  # Plans whose scores agree this far are taken to be the same.


@dataclass(frozen=True)
class Population:
    rows: Integers  # [plan, entry]
    cost: Floats
    violation: Floats

    @classmethod
    def scored(cls, run: Run, rows: Integers) -> "Population":
        """As one batch on the run's device. A vehicle too many, or a customer left out, counts as a violation."""
        cost, violation = run.devices.score(rows)
        routes = np.count_nonzero(rows < 0, axis=1)
        customers = len(run.network.customers)
        missing = customers + routes - np.count_nonzero(rows, axis=1)
        excess = np.maximum(routes - run.problem.vehicles[0].count, 0)
        return cls(rows, cost.round(COST_DIGITS), violation + excess + customers * np.maximum(missing, 0))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: Any) -> "Population":
        return Population(self.rows[chosen], self.cost[chosen], self.violation[chosen])

    def __add__(self, other: "Population") -> "Population":
        pairs = zip((self.rows, self.cost, self.violation), (other.rows, other.cost, other.violation))
        return Population(*map(np.concatenate, pairs))  # type: ignore[arg-type]

    @property
    def order(self) -> Any:
        """Its plans' numbers, the best first."""
        return np.lexsort((self.cost, self.violation))

    def fittest(self, size: int, *, padded: bool = False) -> "Population":
        """The best distinct plans, in order. If `padded`, repeats make up the number."""
        order = self.order
        cost = self.cost[order]
        violation = self.violation[order]
        is_new = np.concatenate([[True], (cost[1:] != cost[:-1]) | (violation[1:] != violation[:-1])])
        return self[np.concatenate([order[is_new], order[~is_new] if padded else order[:0]])[:size]]

    def tournament(self, generator: np.random.Generator, count: int, entrants: int = 2) -> Any:
        """The winners' numbers."""
        return self.order[generator.integers(len(self), size=(count, entrants)).min(axis=1)]

    def best(self) -> Candidate:
        index = self.order[0]
        return Candidate(
            encoding.trim(self.rows[index]), float(self.cost[index]), violation=float(self.violation[index])
        )
