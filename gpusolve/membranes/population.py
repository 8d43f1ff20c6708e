"""A population or an archive: one padded tensor of plans, with their scores."""

from dataclasses import dataclass

import numpy as np

from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.run import Run
from gpusolve_kernels import rows as encoding
from gpusolve_kernels.records import Floats, Integers, Longs, Mask

COST_DIGITS = 6  # Plans whose scores agree this far are taken to be the same.


Selection = slice | list[int] | Longs | Mask  # Of plans.


@dataclass(frozen=True)
class Population:
    rows: Integers  # [plan, entry]
    cost: Floats
    excess: Floats

    @classmethod
    def scored(cls, run: Run, rows: Integers) -> "Population":
        """As one batch on the run's device. A vehicle too many, or a customer left out, counts as excess."""
        cost, excess = run.devices.score(rows)
        routes = np.count_nonzero(rows < 0, axis=1)
        customers = len(run.network.customers)
        missing = customers + routes - np.count_nonzero(rows, axis=1)
        extra_routes = np.maximum(routes - run.problem.vehicles[0].count, 0)
        return cls(rows, cost.round(COST_DIGITS), excess + extra_routes + customers * np.maximum(missing, 0))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: Selection) -> "Population":
        return Population(self.rows[chosen], self.cost[chosen], self.excess[chosen])

    def __add__(self, other: "Population") -> "Population":
        return Population(
            np.concatenate([self.rows, other.rows]),
            np.concatenate([self.cost, other.cost]),
            np.concatenate([self.excess, other.excess]),
        )

    @property
    def ranking(self) -> Longs:
        """Its plans' numbers, the best first."""
        return np.lexsort((self.cost, self.excess))

    def fittest(self, size: int, *, padded: bool = False) -> "Population":
        """The best distinct plans, in order. If `padded`, repeats make up the number."""
        ranking = self.ranking
        cost = self.cost[ranking]
        excess = self.excess[ranking]
        is_new = np.concatenate([[True], (cost[1:] != cost[:-1]) | (excess[1:] != excess[:-1])])
        repeats = ranking[~is_new] if padded else ranking[:0]
        return self[np.concatenate([ranking[is_new], repeats])[:size]]

    def tournament(self, generator: np.random.Generator, count: int, entrants: int = 2) -> Longs:
        """The winners' numbers."""
        return self.ranking[generator.integers(len(self), size=(count, entrants)).min(axis=1)]

    def best(self) -> Candidate:
        index = self.ranking[0]
        return Candidate(encoding.trim(self.rows[index]), float(self.cost[index]), excess=float(self.excess[index]))
