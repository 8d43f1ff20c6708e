"""PHEA, the P-based hybrid evolutionary algorithm of Niu et al. (2014)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gpusolve.algorithms.parameters import Parameters, between, probability, unused
from gpusolve.membranes.breeding import Breeder, job_batch
from gpusolve.membranes.population import Population
from gpusolve.membranes.run import Run
from gpusolve_kernels.devices.device import Replicated
from gpusolve_kernels.papers import jobs
from gpusolve_kernels.papers.jobs import Job
from gpusolve_kernels.papers.sequences import OTHER_ORDERS
from gpusolve_kernels.records import Integers, Longs, Table


@dataclass(frozen=True)
class PheaParameters(Parameters):
    """The parameters of PHEA (Niu et al., 2014), and of its ablations.

    The defaults are the paper's Table 1, down to `short_route`. The rest are readings of its text.
    """

    iterations: int = between(0, default=1000)
    population: int = between(1, 10_000, default=40)
    cells: int = between(1, 10_000, default=5)
    exchange_interval: int = between(1, default=20)
    output_interval: int = between(1, default=40)
    exchange_rate: float = probability(0.5)
    order_crossover_rate: float = probability(0.1)
    single_parent_rate: float = probability(0.1)
    mutation_rate: float = probability(1.0)
    short_route: int = between(0, default=4)
    tournament: int = between(1, 100, default=2)
    keep_route_rate: float = probability(0.7)
    joins_routes: bool = True
    within_route: bool = False
    keeps_parents: bool = True

    def idle(self) -> dict[str, str]:
        of_the_cells = ("exchange_interval", "exchange_rate", "output_interval")
        return {
            **unused(["keep_route_rate"], "single_parent_rate is 0", self.single_parent_rate == 0),
            **unused(["joins_routes", "within_route"], "mutation_rate is 0", self.mutation_rate == 0),
            **unused(of_the_cells, "it has one cell", self.cells == 1),
        }


PARAMETERS = PheaParameters


def separate(population: Population, cells: int) -> list[Population]:
    """Divide the population at random, into cells whose sizes differ by one at most."""
    shuffled = population.shuffled()
    parts = np.array_split(np.arange(len(population)), min(cells, len(population)))
    return [shuffled[int(part[0]) : int(part[-1]) + 1] for part in parts]


def exchange(cells: list[Population], rate: float) -> list[Population]:
    """The cells with the best and the worst best plan swap a share of their plans. Each has its best plan first."""
    ranking = sorted(range(len(cells)), key=lambda index: cells[index].key())
    ends = (ranking[0], ranking[-1])
    count = int(rate * min(len(cells[index]) for index in ends))
    best, worst = (cells[index].shuffled() for index in ends)
    swapped = {ends[0]: worst[:count] + best[count:], ends[1]: best[:count] + worst[count:]}
    return [swapped.get(index, cell) for index, cell in enumerate(cells)]


class Operators:
    """Each step of a generation is one job for each plan. A job that its rate passes over gives a copy."""

    def __init__(self, run: Run, parameters: PheaParameters) -> None:
        self.run = run
        self.breeder = Breeder(run)
        self.entrants = parameters.tournament
        self.keeps_parents = parameters.keeps_parents
        plans = np.arange(parameters.population)
        mutants = np.repeat(plans, OTHER_ORDERS)

        def step(
            operator: int, parents: Longs, probability: float = 1.0, **fields: ArrayLike
        ) -> Replicated[Table[Job]]:
            operators = np.full(len(parents), operator)
            return Replicated(job_batch(operators, parent=parents, stream=parents, skip_rate=1 - probability, **fields))

        self.decoding = step(jobs.DECODE, plans)
        self.crossover = step(jobs.ORDER_CROSSOVER, plans, parameters.order_crossover_rate, mate=plans + len(plans))
        self.rebuilding = step(
            jobs.SINGLE_PARENT, plans, parameters.single_parent_rate, rate=1 - parameters.keep_route_rate
        )
        orders = np.arange(len(mutants)) % OTHER_ORDERS
        reading = jobs.JOINS_ROUTES * parameters.joins_routes + jobs.WITHIN_ROUTE * parameters.within_route
        self.mutation = step(jobs.THREE_POINT, mutants, parameters.mutation_rate, first=orders, second=reading)
        self.improvement = step(jobs.SHORT_ROUTES_I1, plans, first=parameters.short_route)

    def apply(self, step: Replicated[Table[Job]], parents: Integers) -> Integers:
        return self.breeder.apply(parents, step.on(self.run.devices.current))

    def mutate(self, children: Integers) -> Integers:
        """The best of the five other orders of three customers.

        A route breaks where it becomes infeasible. With `joins_routes`, it also takes the next one's start if it can.
        """
        return Population.scored(self.run, self.apply(self.mutation, children)).best_of_each(OTHER_ORDERS).rows

    def evolve(self, cells: list[Population]) -> list[Population]:
        """One generation of every cell, as one batch."""
        winners = [cell.tournaments(2 * len(cell), self.entrants) for cell in cells]
        parents = [each[: len(each) // 2] for each in winners]
        mates = [each[len(each) // 2 :] for each in winners]
        children = self.apply(self.crossover, Population.of(parents + mates).rows)
        children = self.mutate(self.apply(self.rebuilding, children))
        improved = Population.scored(self.run, self.apply(self.improvement, children))
        ends = np.cumsum([len(cell) for cell in cells]).tolist()
        return [self.survivors(cell, improved[end - len(cell) : end]) for cell, end in zip(cells, ends)]

    def survivors(self, cell: Population, children: Population) -> Population:
        """The best distinct plans. Unless all parents compete, only the best one does."""
        parents = cell if self.keeps_parents else cell.fittest(1)
        return (parents + children).fittest(len(cell), padded=True)


def search(run: Run, parameters: PheaParameters) -> None:
    operators = Operators(run, parameters)
    sequences = run.generator.permuted(np.tile(run.network.customers, (parameters.population, 1)), axis=1)
    output = Population.scored(run, operators.apply(operators.decoding, sequences))
    output.fittest(1).offer_first()
    run.advance(0)
    cells = separate(output, parameters.cells)
    while not run.over:
        cells = operators.evolve(cells)
        for cell in cells:
            cell.offer_first()
        run.advance(1)
        if len(cells) == 1:
            continue
        if run.iterations % parameters.output_interval == 0:
            cells = separate(Population.of(cells), parameters.cells)
        elif run.iterations % parameters.exchange_interval == 0:
            cells = exchange(cells, parameters.exchange_rate)
