"""The hybrid tabu search of Niu, Yang, Chen and Xiao (2018)."""

from collections import deque
from dataclasses import dataclass

from gpusolve.algorithms.parameters import Parameters, between, probability
from gpusolve.membranes.breeding import Breeder, job_batch
from gpusolve.membranes.population import COST, Population
from gpusolve.membranes.run import Run
from gpusolve_kernels.devices.device import Replicated
from gpusolve_kernels.papers import jobs
from gpusolve_kernels.papers.jobs import Job
from gpusolve_kernels.records import Table


@dataclass(frozen=True)
class HybridTabuParameters(Parameters):
    """The parameters of hybrid tabu search (Niu et al., 2018), and of its ablations.

    The defaults are the paper's Table 3.
    """

    iterations: int = between(0, default=500)
    tabu_length: int = between(0, 10_000, default=5)
    random_moves: int = between(0, 10_000, default=40)
    high_cost_moves: int = between(0, 10_000, default=5)
    short_route: int = between(0, default=3)
    destroy_rate: float = probability(0.5)


PARAMETERS = HybridTabuParameters


def neighbourhood(parameters: HybridTabuParameters) -> Table[Job]:
    """RO, HCNIO on the highest-cost nodes in turn, SRIO and RRIO."""
    moves = [jobs.RELOCATE] * parameters.random_moves + [jobs.HIGH_COST] * parameters.high_cost_moves
    first = [0] * parameters.random_moves + list(range(parameters.high_cost_moves)) + [parameters.short_route, 0]
    rates = [0.0] * (len(moves) + 1) + [parameters.destroy_rate]
    return job_batch([*moves, jobs.SHORT_ROUTES, jobs.RANDOM_ROUTES], first=first, rate=rates)


def search(run: Run, parameters: HybridTabuParameters) -> None:
    breeder = Breeder(run)
    batch = Replicated(neighbourhood(parameters))
    current = Population.scored(run, breeder.construct([jobs.PAYLOAD_START]))
    tabu = deque([current.key()[COST]], maxlen=parameters.tabu_length)
    current.offer_first()
    run.advance(0)
    while not run.over:
        neighbours = Population.scored(run, breeder.apply(current.rows, batch.on(run.devices.current)))
        neighbours = neighbours.fittest(len(neighbours))
        if (allowed := neighbours.first_without(tabu)) is not None:
            current = neighbours.one(allowed)
            tabu.append(current.key()[COST])
            current.offer_first()
        run.advance(1)
