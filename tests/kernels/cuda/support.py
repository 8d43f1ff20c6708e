"""Populations of given plans, on a given card."""

from dataclasses import replace

import numpy as np

from gpusolve.algorithms.default.generations import settings_for
from gpusolve.algorithms.default.parameters import MembraneParameters, mean_leg_cost
from gpusolve.membranes import residents
from gpusolve.membranes.candidate import Candidate
from gpusolve_kernels.cuda import structs
from gpusolve_kernels.cuda.envelope import envelope_for
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.population import Population, Start
from gpusolve_kernels.devices.cuda.search import Kernels


def kernels_for(network, row, card=None, has_matrix=True, leaves_out=False, **envelope):
    problem = replace(network.searchable, has_matrix=has_matrix)
    fitting = envelope_for(problem, residents.for_card(problem, row))._replace(**envelope)
    encoded = residents.encoded_for(problem, fitting, residents.Setup(row, network.plane, leaves_out))
    return Kernels(card or Gpu(0).driver, [encoded], max(np.count_nonzero(row < 0), 1), lambda: False)


def population_of(kernels, row, fleet, size):
    return Population(kernels, [Start(row, fleet)], size)


def scores_of(kernels, network, row):
    """Of each route in a row, which need not be a plan."""
    return population_of(kernels, row, network.fleet, 1).scores()[0, : np.count_nonzero(row < 0)]


def generations(network, row, count, rounds, heat=1.0, culled=0, **settings):
    """At `heat` times the mean cost of a leg."""
    chosen = settings_for(network.problem, Candidate(row), MembraneParameters(**settings))
    temperature = heat * mean_leg_cost(network.problem, row)
    return [structs.Generation(chosen, temperature, rounds, culled=culled, seed=seed) for seed in range(count)]


def after(population, stretch, immigrants=()):
    """A look at all plans, once a stretch has ended."""
    population.advance(stretch, immigrants)
    return population.advance([], sample_size=population.size)
