"""A plan that is too large for one epoch is cut into regions, which take turns."""

import math
from dataclasses import replace

from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes.candidate import Candidate, leaving_out, merged, prizes_lost
from gpusolve.membranes.decomposition import decompose
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.levels import levelled
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Longs

REGION = 5000  # Customers: the most that a membrane searches in one epoch.


def regions_for(inner: InnerMembranes) -> int:
    return math.ceil(len(inner.run.network.customers) / (REGION * inner.count))


def priced(problem: Problem, part: Candidate, dissatisfaction_price: float = 0.0) -> Candidate:
    """A part of a plan, with its cost and the priority that it leaves out."""
    cost = route_prices(problem, part.row, dissatisfaction_price).costs.sum()
    return leaving_out(problem, part.row, part.unassigned, float(cost) + prizes_lost(problem, part))


class Sweep:
    """Once every region has had its turn, the plan is cut anew. Most plans are one region."""

    def __init__(self, plan: Candidate, dissatisfaction_price: float) -> None:
        self.plan = plan
        self.dissatisfaction_price = dissatisfaction_price
        self._regions: list[Candidate] = []
        self._best: list[Candidate] = []
        self._fleets: list[Longs] = []
        self._turn = 0

    def _cut(self, inner: InnerMembranes) -> None:
        run = inner.run
        parts = decompose(run.network, self.plan, inner.fleet, regions_for(inner), run.generator)
        self._regions = [part for part, _ in parts]
        if len(parts) > 1:
            self._regions = [priced(run.problem, part, self.dissatisfaction_price) for part in self._regions]
        self._best = list(self._regions)
        self._fleets = [fleet for _, fleet in parts]
        self._turn = 0

    def region(self, inner: InnerMembranes) -> tuple[Candidate, InnerMembranes]:
        """The one whose turn it is, and the membranes with its vehicles."""
        if self._turn == len(self._regions):
            self._cut(inner)
        return self._regions[self._turn], replace(inner, fleet=self._fleets[self._turn])

    def advance(self, network: Network, current: Candidate, best: Candidate) -> Candidate:
        """Take in what became of the region. Returns the best whole plan of this sweep."""
        self._regions[self._turn] = current
        self._best[self._turn] = best
        self._turn += 1
        self.plan = levelled(network, merged(self._regions))
        return levelled(network, merged(self._best))
