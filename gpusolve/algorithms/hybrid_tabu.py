"""The hybrid tabu search of Niu, Yang, Chen and Xiao (2018)."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from gpusolve.algorithms.parameters import Parameters, between, chance
from gpusolve.membranes.breeding import Breeder, job_batch
from gpusolve.membranes.population import Population
from gpusolve.membranes.run import Run
from gpusolve_kernels.operators import jobs
from gpusolve_kernels.records import Records


@dataclass(frozen=True)
class HybridTabuParameters(Parameters):
    """The defaults are the paper's Table 3."""

    iterations: int = between(0, default=500)
    tabu_length: int = between(0, 10_000, default=5)
    random_moves: int = between(0, 10_000, default=40)
    high_cost_moves: int = between(0, 10_000, default=5)
    short_route: int = between(0, default=3)
    destroy_rate: float = chance(0.5)


PARAMETERS = HybridTabuParameters


def neighbourhood(parameters: HybridTabuParameters) -> Records:
    """RO, HCNIO on the highest-cost nodes in turn, SRIO and RRIO."""
    moves = [jobs.RELOCATE] * parameters.random_moves + [jobs.HIGH_COST] * parameters.high_cost_moves
    first = [0] * parameters.random_moves + list(range(parameters.high_cost_moves)) + [parameters.short_route, 0]
    rates = [0.0] * (len(moves) + 1) + [parameters.destroy_rate]
    return job_batch([*moves, jobs.SHORT_ROUTES, jobs.RANDOM_ROUTES], first=first, rate=rates)


def search(run: Run, parameters: HybridTabuParameters) -> None:
    breeder = Breeder(run)
    batch = neighbourhood(parameters)
    current = Population.scored(run, breeder.construct([jobs.PAYLOAD_START]))
    tabu = deque(current.cost, maxlen=parameters.tabu_length)
    run.offer(current.best())
    while not run.over:
        neighbours = Population.scored(run, breeder.apply(current.rows, batch))
        allowed = np.flatnonzero((neighbours.cost[:, None] != np.array(tabu)).all(axis=1))
        if len(allowed):
            current = neighbours[allowed].fittest(1)
            tabu.append(current.cost[0])
            run.offer(current.best())
        run.advance(1)
