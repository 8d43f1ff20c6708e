"""Cutting the CPU's cells into smaller ones, which fit a GPU's workspaces."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusolve.encoding.network import Network
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.epoch import Epoch
from gpusolve.membranes.inner import FEWEST_ROUTES
from gpusolve.membranes.separation import separate_plan
from gpusolve_kernels.chance import random_states
from gpusolve_kernels.devices.batch_search import routes_within

WORKSPACE_NODES = (128, 256, 512)  # The search is compiled for each of these that a run needs.
UNEVEN = 1.25  # Cells are made of whole routes, and so differ in size.
SPARE_ROUTES = 2

# Where routes are short, a large ruin touches many, and its post clashes with others. It also makes a round longer.
RUIN_PER_ROUTE_LENGTH = 0.75
SMALL_RUIN = 10.0  # That of Christiaens and Vanden Berghe (2020).


class Cutter:
    """Cells have about `customers` customers, or more if the routes of `plan` are long."""

    def __init__(self, network: Network, customers: int, plan: Candidate, generator: np.random.Generator) -> None:
        self.network = network
        self.generator = generator
        route = plan.route_size
        self.most_removed = max(RUIN_PER_ROUTE_LENGTH * route, SMALL_RUIN)
        wanted = max(customers, FEWEST_ROUTES * route)
        needed = network.first_customer + min(UNEVEN * wanted, plan.size)
        self.nodes = next((nodes for nodes in WORKSPACE_NODES if nodes >= needed), WORKSPACE_NODES[-1])
        self.customers = min(wanted, max((self.nodes - network.first_customer) / UNEVEN, 1))

    def _fits(self, plan: Candidate) -> bool:
        has_nodes = self.network.first_customer + plan.size <= self.nodes
        return has_nodes and plan.routes + SPARE_ROUTES <= routes_within(self.nodes)

    def _cells(self, epoch: Epoch, count: int) -> list[Epoch] | None:
        """None if one of its routes is too long for a cell."""
        parts = separate_plan(self.network, epoch.plan, epoch.fleet, count, self.generator)
        cells = []
        for (plan, fleet), random in zip(parts, random_states(self.generator, len(parts))):
            cell = replace(epoch, plan=plan, fleet=fleet, random=int(random))
            if self._fits(plan):
                cells.append(cell)
            elif plan.routes + len(plan.absent) > 1 and (halves := self._cells(cell, 2)):
                cells += halves
            else:
                return None
        return cells

    def cut(self, epochs: Sequence[Epoch]) -> list[list[Epoch]] | None:
        """[epoch, cell], or None if these epochs are for the CPU alone."""
        groups = []
        for epoch in epochs:
            count = max(round(epoch.plan.size / self.customers), 1)
            moves = replace(epoch.moves, mean_removed=min(epoch.moves.mean_removed, self.most_removed))
            cells = None if epoch.shrinking else self._cells(replace(epoch, moves=moves), count)
            if cells is None:
                return None
            groups.append(cells)
        return groups
