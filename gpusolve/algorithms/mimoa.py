"""MIMOA, the membrane-inspired multi-objective algorithm of Niu, Zhang, Cao, Gao, Xiao, Song and Zhang (2021)."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from gpusolve.algorithms.parameters import Parameters, between, chance
from gpusolve.membranes import pareto
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.population import Selection
from gpusolve.membranes.run import Run
from gpusolve_kernels import rows as encoding
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.operators import zoned
from gpusolve_kernels.records import Floats, Integers, Longs, Mask, Records, as_table, columns, table

K_MEANS_ITERATIONS = 100
FRONT_PLANS = 60


@dataclass(frozen=True)
class MimoaParameters(Parameters):
    """The first nine are the paper's Table 2."""

    iterations: int = between(0, default=500)
    population: int = between(2, 10_000, default=300)
    zones: int = between(1, 1000, default=4)
    crossover_rate: float = chance(0.7)
    mutation_rate: float = chance(0.4)
    merge_threshold: int = between(0, default=7)
    split_threshold: int = between(1, default=15)
    samples: int = between(1, 10_000, default=10)
    local_search_rate: float = chance(1.0)
    guided: bool = True
    crowding: bool = False


PARAMETERS = MimoaParameters


@dataclass(frozen=True)
class Subsystem:
    rows: Integers  # [plan, entry]
    zones: Integers  # [plan, node]
    points: Floats  # [plan, cost or dissatisfaction]

    @property
    def block(self) -> zoned.ZonedPlans:
        return zoned.ZonedPlans(rows=self.rows, zones=self.zones)

    def __getitem__(self, chosen: Selection) -> "Subsystem":
        return Subsystem(self.rows[chosen], self.zones[chosen], self.points[chosen])

    def __add__(self, other: "Subsystem") -> "Subsystem":
        return Subsystem(
            *(np.concatenate([mine, theirs]) for mine, theirs in zip(vars(self).values(), vars(other).values()))
        )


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


def allocate(guides: Floats, first: Floats, second: Floats) -> Mask:
    """True for the guides that go to the first subsystem: where they dominate more, or else are more crowded."""
    beaten = [pareto.dominates(guides[:, None], points).sum(axis=1) for points in (first, second)]
    return np.where(
        beaten[0] == beaten[1], pareto.crowding(guides, first) <= pareto.crowding(guides, second), beaten[0] > beaten[1]
    )


class Tissue:
    """What the subsystems share: zones, operators and this generation's samples."""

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
        self.resample()

    def resample(self) -> None:
        self.demands = self.run.network.draw_demands(self.run.generator, self.parameters.samples)

    def _jobs(self, count: int) -> Records:
        batch = columns(table(zoned.ZonedJob, count))
        batch["random"] = self.run.random_states(count)
        return batch

    def scored(self, rows: Integers, zones: Integers) -> Subsystem:
        outcomes = self.run.devices.simulate(rows, np.full(len(rows), self.problem.vehicles[0].opens), self.demands)
        return Subsystem(
            rows, zones, np.column_stack([outcomes.cost.mean(axis=1), outcomes.dissatisfaction.mean(axis=1)]).round(9)
        )

    def initial(self) -> Subsystem:
        size = self.parameters.population
        customers = len(self.run.network.customers)
        rows = np.zeros((size, 2 * customers + 1), np.int32)
        batch = as_table(self._jobs(size), zoned.ZonedJob)
        launchers.fill_zones(self.problem, self.zoning, self.zones, batch, np.zeros(customers, np.int32), rows)
        return self.scored(rows, np.tile(self.zones, (size, 1)))

    def vary(self, plans: Subsystem, parents: Longs, mates: Longs | int, operators: Longs) -> Subsystem:
        batch = self._jobs(len(parents))
        children = plans[parents]
        batch["parent"] = parents
        batch["mate"] = mates
        batch["operator"] = operators
        launchers.vary(self.problem, self.zoning, as_table(batch, zoned.ZonedJob), plans.block, children.block)
        return self.scored(children.rows, children.zones)

    def _some(self, operators: tuple[int, ...], rate: float) -> Longs:
        generator = self.run.generator
        size = self.parameters.population
        return np.where(generator.random(size) < rate, generator.choice(operators, size), zoned.NONE)

    def truncated(self, plans: Subsystem) -> Subsystem:
        return plans[pareto.select(plans.points, self.parameters.population, by_crowding=self.parameters.crowding)]

    def evolve(self, plans: Subsystem) -> Subsystem:
        """One generation of an operation subsystem: lines 7 to 12 of Algorithm 1."""
        generator = self.run.generator
        parameters = self.parameters
        size = self.parameters.population
        plans = self.scored(plans.rows, plans.zones)
        ties = (
            -pareto.crowding(plans.points, plans.points) if parameters.crowding else generator.random(len(plans.rows))
        )
        ranking = np.lexsort((ties, pareto.ranks(plans.points)))
        parents, mates = ranking[generator.integers(len(ranking), size=(2, size, 2)).min(axis=2)]
        mates = np.where(generator.random(size) < parameters.crossover_rate, mates, -1)
        children = self.vary(plans, parents, mates, self._some(zoned.MUTATIONS, parameters.mutation_rate))
        if parameters.local_search_rate:
            searches = self._some(zoned.LOCAL_SEARCHES, parameters.local_search_rate)
            searched = self.vary(children, np.arange(size), -1, searches)
            better = pareto.dominates(searched.points, children.points)
            worse = pareto.dominates(children.points, searched.points)
            taken = np.where(searches == zoned.REVERSE, better, ~worse)
            children = children[~taken] + searched[taken]
        return self.truncated(plans + children)

    def guide(self, control: Subsystem, operating: list[Subsystem]) -> list[Subsystem]:
        to_first = allocate(control.points, operating[0].points, operating[1].points)
        return [self.truncated(plans + control[given]) for plans, given in zip(operating, (to_first, ~to_first))]

    def publish(self, plans: Subsystem) -> None:
        best = plans[pareto.front(plans.points, FRONT_PLANS)]
        opens = self.problem.vehicles[0].opens
        found = [
            Candidate(encoding.trim(row), cost, dissatisfaction=level)
            for row, (cost, level) in zip(best.rows, best.points.tolist())
        ]
        self.run.offer_front([replace(plan, departures=np.full(plan.routes, opens)) for plan in found])


def search(run: Run, parameters: MimoaParameters) -> None:
    """Algorithm 1."""
    tissue = Tissue(run, parameters)
    operating = [tissue.initial() for _ in range(2 if parameters.guided else 1)]
    control = operating[0]
    tissue.publish(sum(operating[1:], control))
    while not run.over:
        tissue.resample()
        operating = [tissue.evolve(plans) for plans in operating]
        if parameters.guided:
            control = tissue.truncated(sum(operating, tissue.scored(control.rows, control.zones)))
            operating = tissue.guide(control, operating)
        tissue.publish(control if parameters.guided else operating[0])
        run.advance(1)
