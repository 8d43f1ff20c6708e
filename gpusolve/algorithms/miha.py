"""MIHA, the membrane-inspired hybrid algorithm of Niu, Yang, Wen, Xiao and Zhang (2022)."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from gpusolve.algorithms.parameters import Parameters, between, chance
from gpusolve.membranes.breeding import Breeder, job_batch
from gpusolve.membranes.population import Population
from gpusolve.membranes.run import Run
from gpusolve_kernels.operators import jobs
from gpusolve_kernels.operators.batches import BEST, CHEAPEST, DEAREST, SECOND_CHEAPEST
from gpusolve_kernels.records import Integers

STARTS = (
    jobs.RANDOM_START,
    jobs.NEAREST_START,
    jobs.PAYLOAD_START,
    jobs.I1_START,
    jobs.DEADLINE_START,
    jobs.WAIT_START,
)
NEIGHBOURS = np.array([jobs.SWAP, jobs.HIGH_COST, jobs.LONG_WAIT])
MUTATIONS = np.array([jobs.SHIFT, jobs.SPLIT_ROUTE, jobs.MERGE_ROUTES])


@dataclass(frozen=True)
class MihaParameters(Parameters):
    """The defaults are the paper's Table 2."""

    iterations: int = between(0, default=500)
    communication_interval: int = between(1, default=150)
    level3_rate: float = chance(0.8)
    archive: int = between(1, 10_000, default=100)
    neighbours: int = between(1, 10_000, default=100)
    tabu_length: int = between(1, 10_000, default=30)
    population: int = between(1, 10_000, default=100)
    mutation_rate: float = chance(0.8)
    crossover_rate: float = chance(0.2)
    i1_alpha: float = chance(0.5)
    i1_mu: float = between(0, default=1.0)
    i1_lambda: float = between(0, default=1.0)
    membranes: int = between(1, len(STARTS), default=len(STARTS))
    tabu: bool = True
    greedy: bool = False
    genetic: bool = True


PARAMETERS = MihaParameters


class TabuMembrane:
    """Level 2: an archive, a list of the last current plans, and the best archived plan that is not in it."""

    def __init__(self, start: Population, parameters: MihaParameters) -> None:
        self.size = parameters.archive
        self.current = start.rows[0]
        self.archive = start
        self.tabu = deque([start.cost[0]], maxlen=0 if parameters.greedy else parameters.tabu_length)

    def update(self, neighbours: Population) -> None:
        self.archive = (self.archive + neighbours).fittest(self.size)

    def step(self) -> None:
        allowed = next((index for index, cost in enumerate(self.archive.cost) if cost not in self.tabu), None)
        if allowed is not None:
            self.current = self.archive.rows[allowed]
            self.tabu.append(self.archive.cost[allowed])


def search_neighbours(breeder: Breeder, membranes: list[TabuMembrane], parents: list[Integers], count: int) -> None:
    """Every membrane's neighbourhood, as one batch. The operators take turns, each turn on the next-ranked node."""
    if membranes:
        turn = np.tile(np.arange(count), len(parents))
        batch = job_batch(NEIGHBOURS[turn % 3], parent=np.repeat(np.arange(len(parents)), count), first=turn // 3)
        neighbours = Population.scored(breeder.run, breeder.apply(np.array(parents), batch))
        for index, membrane in enumerate(membranes):
            membrane.update(neighbours[index * count : (index + 1) * count])


def evolve(breeder: Breeder, skin: Population, parameters: MihaParameters) -> Population:
    """One generation. Tournament winners exchange their best routes, and random plans mutate."""
    generator = breeder.run.generator
    size = parameters.population
    ranked = breeder.rank_routes(skin.rows)
    pairs = skin.tournament(generator, 2 * generator.binomial(size // 2, parameters.crossover_rate))
    mates = pairs.reshape(-1, 2)[:, ::-1].ravel()
    crossovers = job_batch(
        np.full(len(pairs), jobs.ROUTE_EXCHANGE), parent=pairs, mate=mates, first=ranked[mates, BEST]
    )
    mutants = np.sort(generator.integers(len(skin), size=generator.binomial(size, parameters.mutation_rate)))
    operators = generator.choice(MUTATIONS, len(mutants))
    first = np.where(operators == jobs.SPLIT_ROUTE, ranked[mutants, DEAREST], ranked[mutants, CHEAPEST])
    mutations = job_batch(operators, parent=mutants, first=first, second=ranked[mutants, SECOND_CHEAPEST])
    children = breeder.apply(skin.rows, np.concatenate([crossovers, mutations], dtype=mutations.dtype))
    return (skin + Population.scored(breeder.run, children)).fittest(size)


def communicate(skin: Population, membranes: list[TabuMembrane], size: int) -> Population:
    return sum((membrane.archive for membrane in membranes), skin).fittest(size)


def start(run: Run, parameters: MihaParameters) -> tuple[Breeder, list[TabuMembrane]]:
    breeder = Breeder(
        run, jobs.Criteria(parameters.i1_alpha, 1 - parameters.i1_alpha, parameters.i1_mu, parameters.i1_lambda)
    )
    rows = breeder.construct(STARTS[: parameters.membranes])
    breeder.allow_routes(int(1.25 * (rows < 0).sum(axis=1).max()) + 10)
    starts = Population.scored(run, np.ascontiguousarray(rows[:, : breeder.width]))
    run.offer(starts.best())
    return breeder, [TabuMembrane(starts[[index]], parameters) for index in range(len(starts))]


def search(run: Run, parameters: MihaParameters) -> None:
    """Algorithm 1."""
    breeder, membranes = start(run, parameters)
    search_neighbours(breeder, membranes, [membrane.current for membrane in membranes], parameters.neighbours)
    skin = communicate(membranes[0].archive, membranes, parameters.population)
    searching = membranes if parameters.tabu else []
    while not run.over:
        search_neighbours(breeder, searching, [membrane.current for membrane in searching], parameters.neighbours)
        level3 = [membrane for membrane in searching if run.generator.random() < parameters.level3_rate]
        attractors = [membrane.archive.rows[run.generator.integers(len(membrane.archive))] for membrane in level3]
        search_neighbours(breeder, level3, attractors, parameters.neighbours)
        for membrane in searching:
            membrane.step()
            run.offer(membrane.archive.best())
        if parameters.genetic:
            skin = evolve(breeder, skin, parameters)
            run.offer(skin.best())
        run.advance(1)
        if run.iterations % parameters.communication_interval == 0:
            skin = communicate(skin, searching, parameters.population)
