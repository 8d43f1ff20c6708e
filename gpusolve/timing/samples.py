"""Plans, populations and cells to time the kernels on."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusolve.algorithms.default.cutting import Cutter
from gpusolve.algorithms.default.generations import settings_for
from gpusolve.algorithms.default.parameters import MembraneParameters, mean_leg_cost
from gpusolve.encoding.network import Network
from gpusolve.membranes import residents
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.membranes.epoch import Epoch, search_epoch
from gpusolve.membranes.teamwork import load_teams
from gpusolve.model.errors import InputError
from gpusolve_kernels import rows
from gpusolve_kernels.chance import random_states
from gpusolve_kernels.cuda import structs
from gpusolve_kernels.devices.batch_search import Blank, Searcher, Teams
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.population import Look, Population
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.records import Floats, Integers

NEVER_ABSENT = 1e9


def sample_plan(network: Network, iterations: int, seed: int = 1) -> Candidate:
    """A first plan, cooled for so long."""
    parameters = MembraneParameters()
    random = int(random_states(np.random.default_rng(seed), 1)[0])
    building = Epoch(
        Candidate(nobody(), absent=network.customers), network.fleet, parameters.moves(NEVER_ABSENT), random
    )
    first = search_epoch(network.searchable, building).best
    mean_leg = mean_leg_cost(network.problem, first.row)
    temperatures = (mean_leg * parameters.reheat, mean_leg * parameters.end_temperature)
    return search_epoch(
        network.searchable, replace(building, plan=first, temperatures=temperatures, iterations=iterations)
    ).best


class SamplePopulation:
    """Copies of a plan on a card, at a temperature from the middle of a cooling: as many as keep `warps` at work."""

    def __init__(self, network: Network, plan: Candidate, gpu: Gpu, warps: int = 1) -> None:
        parameters = MembraneParameters()
        searcher = Searcher(gpu)
        layout = residents.prepare(network.searchable, residents.Setup(plan.row, network.plane), searcher, bool).layout
        assert searcher.kernels is not None
        each_plan = layout.subproblems(searcher.kernels.features, plan.routes) * layout.warps
        self.population = Population(searcher.kernels, plan.row, network.fleet, max(warps // each_plan, 1))
        self.settings = settings_for(plan, parameters)
        self.temperature = parameters.reheat * mean_leg_cost(network.problem, plan.row)

    def anneal(self, rounds: int, seed: int = 1) -> Look:
        """Run one generation, and wait for it."""
        self.population.advance([structs.Generation(self.settings, self.temperature, rounds, seed=seed)])
        look = self.population.advance([])
        assert look is not None
        return look


class Searched(NamedTuple):
    plans: Integers  # [cell, entry]: the best ones.
    costs: Floats
    iterations: int


class SampleCells:
    """A plan's cells as a GPU gets them, at a temperature from the middle of a cooling."""

    def __init__(self, network: Network, plan: Candidate, parameters: MembraneParameters) -> None:
        cutter = Cutter(network, parameters.device_customers, plan, np.random.default_rng(1))
        groups = cutter.cut([Epoch(plan, network.fleet, parameters.moves(NEVER_ABSENT), 1)])
        if groups is None:
            raise InputError("a route is too long for a GPU's cells")
        [self.cells] = groups
        self.problem = network.searchable
        self.blank = Blank(self.problem, cutter.nodes)
        self.temperature = parameters.reheat * mean_leg_cost(network.problem, plan.row)

    def load(self, teams: Teams) -> None:
        """As many cells as there are rows for, with all the rows that they can share."""
        cells = self.cells[: teams.rows]
        load_teams(self.problem, cells, teams, teams.rows // len(cells))

    def outcomes(self, teams: Teams) -> Searched:
        ending = teams.finish()
        spaces = [Workspace.within(memory) for memory in ending.spaces]
        costs = np.array([space.state.best_cost for space in spaces])
        return Searched(rows.stack([space.best_row for space in spaces]), costs, int(ending.iterations.sum()))
