"""MIMOA, the membrane-inspired multi-objective algorithm of Niu, Zhang, Cao, Gao, Xiao, Song and Zhang (2021)."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from gpusolve.algorithms.parameters import Parameters, between, probability, unused
from gpusolve.membranes import pareto
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.population import Population
from gpusolve.membranes.run import Run
from gpusolve_kernels import rows as encoding
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.device import Device, Replicated, records
from gpusolve_kernels.papers import zoned
from gpusolve_kernels.records import Floats, Integers, Table, columns, table

K_MEANS_ITERATIONS = 100
FRONT_PLANS = 60
WHOLE_FRONT_S = 5.0  # How often all of it comes from a GPU, for a checkpoint. In between only its ends do.


@dataclass(frozen=True)
class MimoaParameters(Parameters):
    """The parameters of MIMOA (Niu et al., 2021), and of its ablations.

    The first eight are the paper's Table 2.
    """

    iterations: int = between(0, default=500)
    population: int = between(2, 10_000, default=300)
    zones: int = between(1, 1000, default=4)
    crossover_rate: float = probability(0.7)
    mutation_rate: float = probability(0.4)
    merge_threshold: int = between(0, default=7)
    split_threshold: int = between(1, default=15)
    samples: int = between(1, 10_000, default=10)
    local_search_rate: float = probability(1.0)
    guided: bool = True
    crowding: bool = False

    def idle(self) -> dict[str, str]:
        return unused(["merge_threshold", "split_threshold"], "mutation_rate is 0", self.mutation_rate == 0)


PARAMETERS = MimoaParameters


def cluster(points: Floats, zones: int, generator: np.random.Generator) -> tuple[Integers, Integers]:
    """Each point's zone by k-means, and which zones are adjacent: no third centre is nearer to their midpoint."""
    from scipy.cluster.vq import kmeans2

    seeds = points[generator.choice(len(points), min(zones, len(points)), replace=False)]
    with warnings.catch_warnings(action="ignore"):  # A zone may end up empty.
        centres, labels = kmeans2(points, seeds, iter=K_MEANS_ITERATIONS, minit="matrix")
    reach = np.linalg.norm((centres[:, None] + centres)[:, :, None] / 2 - centres, axis=3)
    adjacent = reach.min(axis=2) >= np.linalg.norm(centres[:, None] - centres, axis=2) / 2 * (1 - 1e-9)
    # With one zone, the swap across zones is one between any two routes.
    return labels, (adjacent & (~np.eye(len(centres), dtype=bool) | (len(centres) == 1))).astype(np.int32)


def allocate(guides: Population, first: Population, second: Population) -> tuple[Population, Population]:
    """The guides for each subsystem. One goes where it dominates more, or else where it is more crowded."""
    device = guides.device
    sides: Floats = device.empty((len(guides), 2), np.float64)
    count = guides.numbers(1)
    device.launch(launchers.allocate_guides, len(guides))(guides.keys, first.keys, second.keys, sides)
    device.launch(launchers.count_first_side, 1)(sides, count)
    ordered = guides.take(device.order(sides))
    to_first = int(device.fetch(count)[0])
    return ordered[:to_first], ordered[to_first:]


class Tissue:
    """What the subsystems share: zones, operators and this generation's samples.

    A subsystem is a population whose keys are its points. Each of its rows is followed by the zones of the nodes.
    """

    def __init__(self, run: Run, parameters: MimoaParameters) -> None:
        self.run = run
        self.parameters = parameters
        self.problem = run.network.problem
        labels, adjacent = cluster(run.network.plane[run.network.customers], parameters.zones, run.generator)
        self.zones = np.zeros(len(self.problem.nodes), np.int32)
        self.zones[run.network.customers] = labels
        self.zoning = zoned.Zoning(
            adjacent=adjacent, merge_below=parameters.merge_threshold, split_above=parameters.split_threshold
        )
        self.width = 2 * len(run.network.customers) + 1
        self.opens = float(self.problem.vehicles[0].opens)
        self.departures = Replicated(np.full(parameters.population, self.opens))
        self.published = run.clock.seconds
        self.resample()

    @property
    def device(self) -> Device:
        return self.run.devices.current

    def resample(self) -> None:
        self.demands = Replicated(self.run.network.draw_demands(self.run.generator, self.parameters.samples))

    def scored(self, rows: Integers) -> Population:
        device = self.device
        means = self.run.devices.means(rows, self.departures.on(device)[: len(rows)], self.demands.on(device))
        points: Floats = device.empty((len(rows), 2), np.float64)
        device.launch(launchers.locate, len(rows))(means, points)
        return Population(self.run, rows, points)

    def initial(self) -> Population:
        size = self.parameters.population
        batch = table(zoned.ZonedJob, size)
        columns(batch)["random"] = self.run.random_states(size)
        rows = np.zeros((size, self.width + len(self.zones)), np.int32)
        rows[:, self.width :] = self.zones
        queue = np.zeros(len(self.run.network.customers), np.int32)
        launchers.fill_zones(self.problem, self.zoning, self.zones, batch, queue, rows)
        return self.scored(rows)

    def vary(self, plans: Population, batch: Table[zoned.ZonedJob]) -> Population:
        children: Integers = self.device.empty((len(batch), plans.rows.shape[1]), np.int32)
        vary = self.device.launch(launchers.vary, len(batch), entries=children.size)
        vary(self.problem, self.zoning, batch, plans.rows, children)
        return self.scored(children)

    def truncated(self, plans: Population) -> Population:
        parameters = self.parameters
        return plans.take(
            pareto.select(self.device, plans.keys, parameters.population, by_crowding=parameters.crowding)
        )

    def breed(self, plans: Population) -> Population:
        """Tournaments, crossover and mutation."""
        device = self.device
        parameters = self.parameters
        ranks = pareto.ranks(device, plans.keys, device.order(plans.keys))
        keys: Floats = device.empty((len(plans), 2), np.float64)
        rank = device.launch(launchers.rank_for_mating, len(plans))
        rank(plans.keys, ranks, parameters.crowding, self.run.seed(), keys)
        batch = records(device, zoned.ZonedJob, parameters.population)
        draw = device.launch(launchers.draw_breeding, len(batch))
        draw(device.order(keys), parameters.crossover_rate, parameters.mutation_rate, self.run.seed(), batch)
        return self.vary(plans, batch)

    def search_locally(self, children: Population) -> Population:
        device = self.device
        batch = records(device, zoned.ZonedJob, len(children))
        device.launch(launchers.draw_searches, len(batch))(self.parameters.local_search_rate, self.run.seed(), batch)
        both = children + self.vary(children, batch)
        chosen = both.numbers(len(children))
        device.launch(launchers.judge_searches, len(batch))(batch, both.keys, chosen)
        return both.take(chosen)

    def evolve(self, plans: Population) -> Population:
        """One generation of an operation subsystem: lines 7 to 12 of Algorithm 1."""
        plans = self.scored(plans.rows)
        children = self.breed(plans)
        if self.parameters.local_search_rate:
            children = self.search_locally(children)
        return self.truncated(plans + children)

    def guide(self, control: Population, operating: list[Population]) -> list[Population]:
        return [self.truncated(plans + guides) for plans, guides in zip(operating, allocate(control, *operating))]

    def publish(self, plans: Population, *, is_last: bool = False) -> None:
        device = self.device
        is_due = self.run.clock.seconds >= self.published + WHOLE_FRONT_S
        is_whole = is_last or is_due or device is self.run.devices.cpu
        if is_whole:
            self.published = self.run.clock.seconds
        best = plans.take(pareto.front(device, plans.keys, FRONT_PLANS if is_whole else 2))
        found = [
            Candidate(encoding.trim(row[: self.width]), cost, dissatisfaction=level)
            for row, (cost, level) in zip(device.fetch(best.rows), device.fetch(best.keys).tolist())
        ]
        self.run.offer_front([replace(plan, departures=np.full(plan.routes, self.opens)) for plan in found])


def search(run: Run, parameters: MimoaParameters) -> None:
    """Run the paper's algorithm 1."""
    tissue = Tissue(run, parameters)
    operating = [tissue.initial()]
    if parameters.guided and not run.clock.is_up:
        operating.append(tissue.initial())
    control = operating[0]
    offered = Population.of(operating)
    tissue.publish(offered)
    run.advance(0)
    while not run.over:
        tissue.resample()
        operating = [tissue.evolve(plans) for plans in operating]
        if parameters.guided:
            control = tissue.truncated(Population.of([tissue.scored(control.rows), *operating]))
            operating = tissue.guide(control, operating)
        offered = control if parameters.guided else operating[0]
        tissue.publish(offered)
        run.advance(1)
    tissue.publish(offered, is_last=True)
