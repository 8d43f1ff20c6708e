"""The memetic algorithm for refuelling of Peng et al. (2019)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from gpusolve.algorithms.parameters import Parameters, between, probability, unused
from gpusolve.encoding.sequences import LABELS, with_stations
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.epoch import MEMO_SLOTS
from gpusolve.membranes.run import Run
from gpusolve.runtime import halting
from gpusolve_kernels import rows
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.papers import adaptive, memory
from gpusolve_kernels.papers.adaptive import BEST, BETTER, Walk
from gpusolve_kernels.papers.exchanges import MOVES
from gpusolve_kernels.pricing.sequences import memo_for, scratch_for
from gpusolve_kernels.randomness import RandomState
from gpusolve_kernels.records import Floats, Integers, single, table

MOST_PAIRINGS = 1 << 20
LAUNCH_WORK = 20_000_000  # Steps times customers squared, between two looks at the clock.


@dataclass(frozen=True)
class MemeticParameters(Parameters):
    """The parameters of the memetic algorithm (Peng et al., 2019), and of its ablations.

    The defaults are the paper's Table 1, which gives neither the generations nor `patience`, its epsilon.
    """

    iterations: int = between(0, default=200)
    population: int = between(2, 1000, default=15)
    candidates: int = between(1, default=3)
    reaction: float = between(0, default=0.2)
    best_reward: float = between(0, default=5.0)
    better_reward: float = between(0, default=1.0)
    punishment: float = between(1e-6, 1, default=0.9)
    perturbation_divisor: float = between(1, default=5.0)
    quality_weight: float = probability(0.7)
    patience: float = between(1e-3, default=5.0)
    adaptive: bool = True

    def idle(self) -> dict[str, str]:
        rewards = ("best_reward", "better_reward")
        return {
            **unused(rewards, "reaction is 0", self.reaction == 0),
            **unused(("reaction", "punishment", *rewards), "the moves take turns", not self.adaptive),
        }


PARAMETERS = MemeticParameters


def goodness(costs: Floats, distances: Floats, quality_weight: float) -> Floats:
    """Each plan's goodness, by equation 7. `distances` is between each two plans, and infinite on the diagonal."""
    apart = distances.min(axis=1)
    quality = (costs.max() - costs) / (np.ptp(costs) + 1)
    diversity = (apart - apart.min()) / (np.ptp(apart) + 1)
    return quality_weight * quality + (1 - quality_weight) * diversity


class Operators:
    def __init__(self, run: Run, parameters: MemeticParameters) -> None:
        self.run = run
        self.parameters = parameters
        self.problem = run.network.problem
        customers = len(run.network.customers)
        self.row = np.zeros(2 * customers + 3, np.int32)
        self.plans = np.zeros((3, len(self.row)), np.int32)  # Of the local search.
        self.memory = memory.OperatorMemory(
            scratch=scratch_for(self.problem, customers, LABELS),
            memo=memo_for(self.problem, MEMO_SLOTS),
            entries=table(memory.Entry, len(self.row)),
            spans=table(memory.Span, customers + 1),
            pairings=table(memory.Pairing, min(1 << (4 * len(self.problem.nodes) ** 2).bit_length(), MOST_PAIRINGS)),
            route=np.zeros(customers + 1, np.int32),
            customers=run.network.customers.astype(np.int32),
            is_removed=np.zeros(len(self.problem.nodes), bool),
            keys=np.zeros(customers),
            cost=np.zeros(1),
        )

    def in_time(self, step: Callable[..., Candidate], *plans: Candidate) -> Candidate:
        return halting.bounded_if_large(self.problem, self.run.clock, partial(step, *plans))

    def _filled(self, kept: Integers, customers: Integers) -> Candidate:
        self.row[: len(kept)] = kept
        length = launchers.insert_greedily(self.problem, self.memory, self.row, len(kept), customers)
        return Candidate(self.row[:length].copy(), float(self.memory.cost[0]))

    def construct(self) -> Candidate:
        seed = single(RandomState)
        customers = self.run.network.customers
        seed.random = self.run.random_states(1)[0]
        length = launchers.pseudo_greedy(
            self.problem, self.memory, seed, customers.copy(), self.parameters.candidates, self.row
        )
        return self._filled(self.row[:length], customers[:0])

    def cross(self, first: Candidate, second: Candidate) -> Candidate:
        """Backbone crossover: again and again, the parents' route with the least cost per customer."""
        left = rows.join([first.row, second.row])
        taken = []
        while len(left):
            starts = np.flatnonzero(left < 0)
            prices = np.empty((np.count_nonzero(left < 0), 2))
            launchers.price_sequences(self.problem, left, self.memory.scratch, self.memory.memo, prices)
            sizes = np.diff(starts, append=len(left))
            best = np.argmin(prices[:, 0] / (sizes - 1))
            taken.append(left[starts[best] : starts[best] + sizes[best]])
            left = rows.without(left, taken[-1][1:])
        return self._filled(rows.join(taken), left)

    def walk_from(self, plan: Candidate) -> Walk:
        parameters = self.parameters
        customers = len(self.run.network.customers)
        walk = single(Walk)
        walk.patience = math.ceil(customers * parameters.patience)
        walk.removed = max(int(customers / parameters.perturbation_divisor), 1)
        walk.best_reward = parameters.reaction * parameters.best_reward
        walk.better_reward = parameters.reaction * parameters.better_reward
        walk.punishment = parameters.punishment
        walk.adaptive = parameters.adaptive
        walk.random = self.run.seed()
        walk.length = walk.best_length = len(plan.row)
        walk.best_cost = plan.cost
        walk.untried = adaptive.ALL_MOVES
        self.plans[:, : len(plan.row)] = plan.row
        return walk

    def improve(self, plan: Candidate) -> Candidate:
        """Algorithm 2, the adaptive local search."""
        walk = self.walk_from(plan)
        scores = np.ones(MOVES)
        steps = 1 + LAUNCH_WORK // len(plan.row) ** 2
        while walk.idle < walk.patience and not self.run.clock.is_up:
            launchers.walk_on(self.problem, self.memory, walk, scores, self.plans, steps)
        return Candidate(self.plans[BEST, : walk.best_length].copy(), float(walk.best_cost))

    def publish(self, plans: list[Candidate]) -> list[Integers]:
        """Score plans with their stations on the run's device, and return those sequences of stops."""
        full = [with_stations(self.problem, plan.row) for plan in plans]
        for plan, cost, excess in zip(plans, *self.run.devices.score(rows.stack(full))):
            self.run.offer(Candidate(plan.row, float(cost), excess=float(excess)))
        return [row[row > 0] for row in full]

    def distance(self, first: Integers, second: Integers) -> int:
        """The distance between two plans, by equation 6."""
        return 2 * len(self.problem.nodes) - launchers.common_subsequence(
            first, second, np.zeros(len(second) + 1, np.int32)
        )


def search(run: Run, parameters: MemeticParameters) -> None:
    """Run the paper's algorithm 1. The last place in the population holds the child.

    A child that costs the same as a member is taken for a copy, and stays out. Copies would soon be all there is.
    """
    operators = Operators(run, parameters)
    size = parameters.population
    plans: list[Candidate] = []
    stops: list[Integers] = []
    while len(plans) <= size:
        plans.append(operators.in_time(operators.construct))
        stops += operators.publish(plans[-1:])
        if run.clock.is_up:
            return
    distances = np.full((size + 1, size + 1), np.inf)

    def settle(index: int, plan: Candidate) -> None:
        plans[index] = plan
        [stops[index]] = operators.publish([plan])
        if not run.clock.is_up:
            distances[index] = distances[:, index] = [operators.distance(stops[index], other) for other in stops]
        distances[index, index] = np.inf

    for index in range(size):
        if not run.clock.is_up:
            settle(index, operators.in_time(operators.improve, plans[index]))
            run.advance(0)
    while not run.over:
        first, second = run.generator.choice(size, 2, replace=False)
        child = operators.in_time(operators.cross, plans[first], plans[second])
        settle(size, operators.in_time(operators.improve, child))
        scores = goodness(np.minimum([plan.cost for plan in plans], 1e300), distances, parameters.quality_weight)
        is_copy = any(abs(plan.cost - plans[size].cost) < BETTER for plan in plans[:size])
        if scores[size] > scores[:size].min() and not is_copy:
            settle(int(scores[:size].argmin()), plans[size])
        run.advance(1)
