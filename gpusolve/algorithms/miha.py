"""MIHA, the membrane-inspired hybrid algorithm of Niu, Yang, Wen, Xiao and Zhang (2022)."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from gpusolve.algorithms.parameters import Parameters, between, probability, unused
from gpusolve.membranes.breeding import Breeder, job_batch
from gpusolve.membranes.population import COST, Population
from gpusolve.membranes.run import Run
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.device import Replicated, joined, records
from gpusolve_kernels.papers import jobs
from gpusolve_kernels.randomness import RandomState, random_states

# Fewer membranes take the first of these, so that a lone one has the strongest.
STARTS = (
    jobs.I1_START,
    jobs.NEAREST_START,
    jobs.PAYLOAD_START,
    jobs.DEADLINE_START,
    jobs.WAIT_START,
    jobs.RANDOM_START,
)
NEIGHBOURS = np.array([jobs.SWAP, jobs.HIGH_COST, jobs.LONG_WAIT])


@dataclass(frozen=True)
class MihaParameters(Parameters):
    """The parameters of MIHA (Niu et al., 2022), and of its ablations.

    The defaults are the paper's Table 2.
    """

    iterations: int = between(0, default=500)
    communication_interval: int = between(1, default=150)
    level3_rate: float = probability(0.8)
    archive: int = between(1, 10_000, default=100)
    neighbours: int = between(1, 10_000, default=100)
    tabu_length: int = between(1, 10_000, default=30)
    population: int = between(1, 10_000, default=100)
    mutation_rate: float = probability(0.8)
    crossover_rate: float = probability(0.2)
    i1_alpha: float = probability(0.5)
    i1_mu: float = between(0, default=1.0)
    i1_lambda: float = between(0, default=1.0)
    membranes: int = between(1, len(STARTS), default=len(STARTS))
    tabu: bool = True
    greedy: bool = False
    genetic: bool = True

    def idle(self) -> dict[str, str]:
        of_the_skin = ("population", "mutation_rate", "crossover_rate", "communication_interval")
        of_the_search = ("level3_rate", "tabu_length", "greedy", "communication_interval")
        uses_only_the_best = self.greedy and self.level3_rate == 0 and not self.genetic
        return {
            **unused(["archive"], "only its best plan is used", uses_only_the_best),
            **unused(["tabu_length"], "a greedy search has no tabu list", self.greedy),
            **unused(of_the_skin, "it has no genetic algorithm", not self.genetic),
            **unused(of_the_search, "it has no tabu search", not self.tabu),
        }


PARAMETERS = MihaParameters


class TabuMembrane:
    """Level 2: an archive, a list of the last current plans, and the best archived plan that is not in it."""

    def __init__(self, start: Population, parameters: MihaParameters) -> None:
        self.size = parameters.archive
        self.current = start
        self.archive = start
        self.tabu = deque([start.key()[COST]], maxlen=0 if parameters.greedy else parameters.tabu_length)

    def update(self, neighbours: Population) -> None:
        self.archive = (self.archive + neighbours).fittest(self.size)

    def step(self) -> None:
        if (allowed := self.archive.first_without(self.tabu)) is not None:
            self.current = self.archive.one(allowed)
            self.tabu.append(self.current.key()[COST])


class Neighbourhoods:
    """The operators take turns, each turn on the next-ranked node."""

    def __init__(self, breeder: Breeder, parameters: MihaParameters) -> None:
        self.breeder = breeder
        self.size = parameters.neighbours
        turn = np.tile(np.arange(self.size), parameters.membranes)
        parent = np.repeat(np.arange(parameters.membranes), self.size)
        self.batch = Replicated(job_batch(NEIGHBOURS[turn % 3], parent=parent, first=turn // 3))

    def search(self, membranes: list[TabuMembrane], parents: list[Population]) -> None:
        """Every membrane's neighbourhood, as one batch."""
        if membranes:
            run = self.breeder.run
            device = run.devices.current
            batch = self.batch.on(device)[: len(parents) * self.size]
            children = self.breeder.apply(joined(device, [parent.rows for parent in parents]), batch)
            neighbours = Population.scored(run, children)
            for index, membrane in enumerate(membranes):
                membrane.update(neighbours[index * self.size : (index + 1) * self.size])


def evolve(
    breeder: Breeder, skin: Population, parameters: MihaParameters, generator: np.random.Generator
) -> Population:
    """One generation. Tournament winners exchange their best routes, and random plans mutate."""
    run = breeder.run
    device = run.devices.current
    size = parameters.population
    couples = int(generator.binomial(size // 2, parameters.crossover_rate))
    mutants = int(generator.binomial(size, parameters.mutation_rate))
    batch = records(device, jobs.Job, 2 * couples + mutants)
    for_jobs, for_children = random_states(generator, 2).tolist()
    draw = device.launch(launchers.draw_miha_jobs, 1)
    draw(
        breeder.rank_routes(skin.rows),
        couples,
        for_jobs,
        records(device, RandomState, 1),
        skin.numbers(len(skin)),
        batch,
    )
    children = breeder.apply(skin.rows, batch, seed=for_children)
    return (skin + Population.scored(run, children)).fittest(size)


def communicate(skin: Population, membranes: list[TabuMembrane], size: int) -> Population:
    return Population.of([skin, *(membrane.archive for membrane in membranes)]).fittest(size)


def start(run: Run, parameters: MihaParameters) -> tuple[Breeder, list[TabuMembrane]]:
    breeder = Breeder(
        run, jobs.Criteria(parameters.i1_alpha, 1 - parameters.i1_alpha, parameters.i1_mu, parameters.i1_lambda)
    )
    rows = breeder.construct(STARTS[: parameters.membranes])
    breeder.allow_routes(int(1.25 * (rows < 0).sum(axis=1).max()) + 10)
    starts = Population.scored(run, np.ascontiguousarray(rows[:, : breeder.width]))
    starts.fittest(1).offer_first()
    run.advance(0)
    return breeder, [TabuMembrane(starts.one(index), parameters) for index in range(len(starts))]


def search(run: Run, parameters: MihaParameters) -> None:
    """Algorithm 1. The skin has its own random numbers, so the membranes search alike with it and without."""
    skin_generator = np.random.default_rng(run.seed())
    breeder, membranes = start(run, parameters)
    neighbourhoods = Neighbourhoods(breeder, parameters)
    neighbourhoods.search(membranes, [membrane.current for membrane in membranes])
    skin = communicate(membranes[0].archive, membranes, parameters.population)
    searching = membranes if parameters.tabu else []
    while not run.over:
        neighbourhoods.search(searching, [membrane.current for membrane in searching])
        level3 = [membrane for membrane in searching if run.generator.random() < parameters.level3_rate]
        attractors = [membrane.archive.one(int(run.generator.integers(len(membrane.archive)))) for membrane in level3]
        neighbourhoods.search(level3, attractors)
        for membrane in searching:
            membrane.step()
            membrane.archive.offer_first()
        if parameters.genetic:
            skin = evolve(breeder, skin, parameters, skin_generator)
            skin.offer_first()
        run.advance(1)
        if run.iterations % parameters.communication_interval == 0:
            skin = communicate(skin, searching, parameters.population)
