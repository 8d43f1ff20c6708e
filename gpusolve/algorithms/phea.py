"""PHEA, the P-based hybrid evolutionary algorithm of Niu et al. (2014)."""

from dataclasses import dataclass

import numpy as np

from gpusolve.algorithms.parameters import Parameters, between, chance
from gpusolve.membranes.breeding import Breeder, job_batch
from gpusolve.membranes.population import Population
from gpusolve.membranes.run import Run
from gpusolve_kernels import rows
from gpusolve_kernels.operators import jobs
from gpusolve_kernels.operators.sequences import order_crossover, three_point_variants
from gpusolve_kernels.records import Integers


@dataclass(frozen=True)
class PheaParameters(Parameters):
    """The defaults are the paper's Table 1, which does not give the last two."""

    iterations: int = between(0, default=1000)
    population: int = between(1, 10_000, default=40)
    cells: int = between(1, 10_000, default=5)
    exchange_interval: int = between(1, default=20)
    output_interval: int = between(1, default=40)
    exchange_rate: float = chance(0.5)
    order_crossover_rate: float = chance(0.1)
    single_parent_rate: float = chance(0.1)
    mutation_rate: float = chance(1.0)
    short_route: int = between(0, default=4)
    tournament: int = between(1, 100, default=2)
    keep_route_rate: float = chance(0.7)


PARAMETERS = PheaParameters


def separate(population: Population, cells: int, generator: np.random.Generator) -> list[Population]:
    """At random, into cells whose sizes differ by one at most."""
    return [
        population[part] for part in np.array_split(generator.permutation(len(population)), min(cells, len(population)))
    ]


def exchange(cells: list[Population], rate: float, generator: np.random.Generator) -> list[Population]:
    """The cells with the best and the worst best plan swap a share of their plans."""
    ranking = sorted(range(len(cells)), key=lambda index: cells[index].best().rank)
    ends = (ranking[0], ranking[-1])
    count = int(rate * min(len(cells[index]) for index in ends)) if len(cells) > 1 else 0
    best, worst = (cells[index][generator.permutation(len(cells[index]))] for index in ends)
    swapped = {ends[0]: worst[:count] + best[count:], ends[1]: best[:count] + worst[count:]}
    return [swapped.get(index, cell) for index, cell in enumerate(cells)]


def _each(breeder: Breeder, parents: Integers, operator: int, **fields: float) -> Integers:
    return breeder.apply(parents, job_batch(np.full(len(parents), operator), parent=np.arange(len(parents)), **fields))


def recombine(breeder: Breeder, parents: Integers, mates: Integers, parameters: PheaParameters) -> Integers:
    generator = breeder.run.generator
    children = parents.copy()
    crossed = np.flatnonzero(generator.random(len(parents)) < parameters.order_crossover_rate)
    sequences = []
    for first, second in zip(parents[crossed], mates[crossed]):
        first, second = (
            np.append(row[row > 0], np.setdiff1d(breeder.run.network.customers, row)) for row in (first, second)
        )
        sequences.append(order_crossover(first, second, *np.sort(generator.integers(len(first) + 1, size=2))))
    if sequences:
        children[crossed] = _each(breeder, rows.stack(sequences), jobs.DECODE)
    alone = np.flatnonzero(generator.random(len(parents)) < parameters.single_parent_rate)
    children[alone] = _each(breeder, children[alone], jobs.SINGLE_PARENT, rate=1 - parameters.keep_route_rate)
    return children


def mutate(breeder: Breeder, children: Integers, rate: float) -> Integers:
    """The best of the five other orders of three customers. A route breaks where it becomes infeasible."""
    generator = breeder.run.generator
    chosen = np.flatnonzero((generator.random(len(children)) < rate) & ((children > 0).sum(axis=1) >= 3))
    if len(chosen):
        draws = np.where(children[chosen] > 0, generator.random(children[chosen].shape), 2)
        variants = three_point_variants(children[chosen], np.argpartition(draws, 2, axis=1)[:, :3])
        scored = Population.scored(breeder.run, _each(breeder, variants.reshape(-1, children.shape[1]), jobs.DECODE))
        best = np.lexsort((scored.cost.reshape(len(chosen), -1), scored.excess.reshape(len(chosen), -1)))[:, 0]
        children[chosen] = scored.rows.reshape(variants.shape)[np.arange(len(chosen)), best]
    return children


def evolve(breeder: Breeder, cells: list[Population], parameters: PheaParameters) -> list[Population]:
    """One generation of every cell, as one batch."""
    generator = breeder.run.generator
    parents, mates = (
        np.concatenate([cell.rows[cell.tournament(generator, len(cell), parameters.tournament)] for cell in cells])
        for _ in range(2)
    )
    children = mutate(breeder, recombine(breeder, parents, mates, parameters), parameters.mutation_rate)
    improved = Population.scored(
        breeder.run, _each(breeder, children, jobs.SHORT_ROUTES_I1, first=parameters.short_route)
    )
    ends = np.cumsum([len(cell) for cell in cells])
    return [(cell + improved[end - len(cell) : end]).fittest(len(cell), padded=True) for cell, end in zip(cells, ends)]


def search(run: Run, parameters: PheaParameters) -> None:
    breeder = Breeder(run)
    generator = run.generator
    sequences = generator.permuted(np.tile(run.network.customers, (parameters.population, 1)), axis=1)
    output = Population.scored(run, _each(breeder, sequences, jobs.DECODE))
    run.offer(output.best())
    cells = separate(output, parameters.cells, generator)
    while not run.over:
        cells = evolve(breeder, cells, parameters)
        for cell in cells:
            run.offer(cell.best())
        run.advance(1)
        if run.iterations % parameters.output_interval == 0:
            cells = separate(sum(cells[1:], cells[0]), parameters.cells, generator)
        elif run.iterations % parameters.exchange_interval == 0:
            cells = exchange(cells, parameters.exchange_rate, generator)
