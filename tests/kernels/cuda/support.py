"""Populations of given plans, on a given card."""

from dataclasses import replace

import numpy as np

from gpusolve.algorithms.default.generations import settings_for
from gpusolve.algorithms.default.parameters import MembraneParameters, mean_leg_cost
from gpusolve.encoding.sequences import prices_alone
from gpusolve.membranes.candidate import Candidate
from gpusolve_kernels.cuda import structs
from gpusolve_kernels.cuda.envelope import envelope_for
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.population import Kernels, Population


def kernels_for(network, row, card=None, has_matrix=True, **envelope):
    problem = replace(network.searchable, has_matrix=has_matrix)
    alone = [prices_alone(problem, kind, network.customers) for kind in range(len(problem.vehicles))]
    fitting = envelope_for(problem, row)._replace(**envelope)
    return Kernels(card or Gpu(0).driver, problem, fitting, row, network.plane, np.min(alone, axis=0), lambda: False)


def scores_of(kernels, network, row):
    """Of each route in a row, which need not be a plan."""
    return Population(kernels, row, network.fleet, 1).scores()[0, : np.count_nonzero(row < 0)]


def generations(network, row, count, rounds, heat=1.0, culled=0, **settings):
    """At `heat` times the mean cost of a leg."""
    chosen = settings_for(Candidate(row), MembraneParameters(**settings))
    temperature = heat * mean_leg_cost(network.problem, row)
    return [structs.Generation(chosen, temperature, rounds, culled=culled, seed=seed) for seed in range(count)]


def after(population, stretch, immigrants=()):
    """A look at all plans, once a stretch has ended."""
    population.advance(stretch, immigrants)
    return population.advance([], sample_size=population.size)
