"""Plans and populations to time the kernels on."""

from dataclasses import replace

import numpy as np

from gpusolve.algorithms.default.generations import settings_for
from gpusolve.algorithms.default.parameters import MembraneParameters, fitted, mean_leg_cost, moves_of
from gpusolve.encoding.network import Network
from gpusolve.membranes import residents
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.membranes.epoch import Epoch, search_epoch
from gpusolve.runtime.executors import GpuState
from gpusolve_kernels.cuda import structs
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.population import Look, Population, Start
from gpusolve_kernels.randomness import random_states

NEVER_ABSENT = 1e9


def sample_plan(network: Network, iterations: int, seed: int = 1) -> Candidate:
    """A first plan, cooled for so long."""
    parameters = MembraneParameters()
    random = int(random_states(np.random.default_rng(seed), 1)[0])
    moves = fitted(moves_of(parameters, NEVER_ABSENT), network.problem)
    building = Epoch(Candidate(nobody(), unassigned=network.customers), network.fleet, moves, random)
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
        state = GpuState(gpu)
        layout = residents.prepare(network.searchable, residents.Setup(plan.row, network.plane), state, bool).layout
        assert state.kernels is not None
        each_plan = layout.subproblems(state.kernels.features, plan.routes) * layout.warps
        start = Start(residents.for_card(network.searchable, plan.row), network.fleet)
        self.population = Population(state.kernels, [start], max(warps // each_plan, 1))
        self.settings = settings_for(network.problem, plan, parameters)
        self.temperature = parameters.reheat * mean_leg_cost(network.problem, plan.row)

    def anneal(self, rounds: int, seed: int = 1) -> Look:
        """Run one generation, and wait for it."""
        self.population.advance([structs.Generation(self.settings, self.temperature, rounds, seed=seed)])
        look = self.population.advance([])
        assert look is not None
        return look
