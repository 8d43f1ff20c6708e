"""How fast each of the default algorithm's searches iterates, in the middle of a cooling."""

import math
import time
from typing import NamedTuple

import numpy as np

from gpusolve.algorithms.default.parameters import MembraneParameters, fitted, mean_leg_cost, moves_of
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.epoch import Epoch, search_epoch, set_up
from gpusolve.timing.samples import NEVER_ABSENT, SamplePopulation
from gpusolve_kernels.compiler.specialiser import specialise
from gpusolve_kernels.cuda import COST_MARGIN
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cuda.gpu import Gpu

LEAST_SECONDS = 0.2  # Of a timing.


class Pace(NamedTuple):
    iterations: int
    seconds: float
    transfer_seconds: float = 0.0
    agrees: bool = True  # With the CPU.


def of_one_thread(network: Network, plan: Candidate) -> Pace:
    """The CPU's own search, in its specialised build."""
    parameters = MembraneParameters()
    warm = parameters.reheat * mean_leg_cost(network.problem, plan.row)
    epoch = Epoch(
        plan,
        network.fleet,
        fitted(moves_of(parameters, NEVER_ABSENT), network.problem),
        1,
        (warm, warm),
        seconds=LEAST_SECONDS,
    )
    subproblem, space = set_up(network.searchable, epoch)
    specialise(launchers.anneal_routes, subproblem.problem.features + space.features)
    started = time.perf_counter()
    iterations = search_epoch(network.searchable, epoch).iterations
    return Pace(iterations, time.perf_counter() - started)


def of_population(network: Network, plan: Candidate, gpu: Gpu, warps: int) -> Pace:
    """The CUDA C++ search. It agrees if its best plan is feasible, and costs what the card predicts."""
    sample = SamplePopulation(network, plan, gpu, warps)
    rounds = 1
    while True:
        started = time.perf_counter()
        look = sample.anneal(rounds, seed=rounds)
        with_transfers = time.perf_counter() - started
        if with_transfers >= LEAST_SECONDS and rounds > 1:
            break
        rounds *= 2
    exact = route_prices(network.problem, look.best).costs.sum()
    serves_all = np.array_equal(np.sort(look.best[look.best > 0]), network.customers)
    agrees = serves_all and math.isclose(look.predicted_cost, exact, rel_tol=COST_MARGIN)
    return Pace(look.iterations, look.seconds, max(with_transfers - look.seconds, 0.0), agrees)
