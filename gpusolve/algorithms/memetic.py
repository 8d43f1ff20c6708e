"""The memetic algorithm for refuelling of Peng et al. (2019)."""

import itertools
from dataclasses import dataclass

import numpy as np

from gpusolve.algorithms.parameters import Parameters, between, chance
from gpusolve.encoding.sequences import LABELS, with_stations
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.epoch import MEMO_SLOTS
from gpusolve.membranes.run import Run
from gpusolve_kernels import rows
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.operators import refuelled
from gpusolve_kernels.pricing.sequences import memo_for, scratch_for
from gpusolve_kernels.records import Floats, Integers, single, table

# M1 to M8, as (customers moved, whether two runs are swapped, whether between routes).
MOVES = [(size, swaps, apart) for apart, size, swaps in itertools.product((False, True), (1, 2), (False, True))]
BETTER = 1e-7


@dataclass(frozen=True)
class MemeticParameters(Parameters):
    """The defaults are the paper's Table 1, which does not give `patience`, its epsilon."""

    population: int = between(2, 1000, default=15)
    candidates: int = between(1, default=3)
    reaction: float = between(0, default=0.2)
    best_reward: float = between(0, default=5.0)
    better_reward: float = between(0, default=1.0)
    punishment: float = between(1e-6, 1, default=0.9)
    perturbation_divisor: float = between(1, default=5.0)
    quality_weight: float = chance(0.7)
    patience: float = between(1e-3, default=5.0)
    adaptive: bool = True


PARAMETERS = MemeticParameters


class MoveScores:
    """Equations 2 to 4. Without adaptation, the moves take turns."""

    def __init__(self, parameters: MemeticParameters) -> None:
        self.parameters = parameters
        self.scores = [1.0] * len(MOVES)
        self.last = -1

    def pick(self, untried: list[int], draw: float) -> int:
        if not self.parameters.adaptive:
            self.last = next((move for move in untried if move > self.last), untried[0])
            return self.last
        reach = list(itertools.accumulate(self.scores[move] for move in untried))
        return next(move for move, upto in zip(untried, reach) if upto >= draw * reach[-1])

    def record(self, move: int, *, better: bool, best: bool) -> None:
        reward = self.parameters.best_reward if best else self.parameters.better_reward
        if better:
            score = self.scores[move] + self.parameters.reaction * reward
        else:
            score = self.scores[move] * self.parameters.punishment
        self.scores[move] = max(score, 1e-300)


def goodness(costs: Floats, distances: Floats, quality_weight: float) -> Floats:
    """Equation 7. `distances` is between each two plans, and infinite on the diagonal."""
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
        self.bench = refuelled.Bench(
            scratch=scratch_for(self.problem, customers, LABELS),
            memo=memo_for(self.problem, MEMO_SLOTS),
            entries=table(refuelled.Entry, len(self.row)),
            route=np.zeros(customers + 1, np.int32),
            keys=np.zeros(customers),
            cost=np.zeros(1),
        )

    def _made(self, length: int) -> Candidate:
        return Candidate(self.row[:length].copy(), float(self.bench.cost[0]))

    def _filled(self, kept: Integers, customers: Integers) -> Candidate:
        self.row[: len(kept)] = kept
        length = launchers.insert_greedily(self.problem, self.bench, self.row, len(kept), customers)
        return self._made(length)

    def construct(self) -> Candidate:
        seed = single(refuelled.Seed)
        customers = self.run.network.customers
        seed.random = self.run.random_states(1)[0]
        length = launchers.pseudo_greedy(
            self.problem, self.bench, seed, customers.copy(), self.parameters.candidates, self.row
        )
        return self._filled(self.row[:length], customers[:0])

    def neighbour(self, plan: Candidate, move: int) -> Candidate:
        length = launchers.best_neighbour(self.problem, self.bench, plan.row, *MOVES[move], self.row)
        return self._made(length)

    def perturb(self, plan: Candidate) -> Candidate:
        customers = self.run.network.customers
        count = max(int(len(customers) / self.parameters.perturbation_divisor), 1)
        removed = self.run.generator.permutation(customers)[:count]
        return self._filled(rows.without(plan.row, removed), removed)

    def cross(self, first: Candidate, second: Candidate) -> Candidate:
        """Backbone crossover: again and again, the parents' route with the least cost per customer."""
        left = rows.join([first.row, second.row])
        taken = []
        while len(left):
            starts = np.flatnonzero(left < 0)
            prices = np.empty((np.count_nonzero(left < 0), 2))
            launchers.price_sequences(self.problem, left, self.bench.scratch, self.bench.memo, prices)
            sizes = np.diff(starts, append=len(left))
            best = np.argmin(prices[:, 0] / (sizes - 1))
            taken.append(left[starts[best] : starts[best] + sizes[best]])
            left = rows.without(left, taken[-1][1:])
        return self._filled(rows.join(taken), left)

    def improve(self, plan: Candidate) -> Candidate:
        """Algorithm 2, the adaptive local search."""
        run = self.run
        best = plan
        scores = MoveScores(self.parameters)
        untried = list(range(len(MOVES)))
        idle = 0
        while idle < len(run.network.customers) * self.parameters.patience and not run.clock.is_up:
            move = scores.pick(untried, run.generator.random())
            found = self.neighbour(plan, move)
            better = found.cost < plan.cost - BETTER
            is_best = found.cost < best.cost - BETTER
            scores.record(move, better=better, best=is_best)
            if better:
                plan = found
                untried = list(range(len(MOVES)))
            else:
                untried.remove(move)
            best = found if is_best else best
            idle = 0 if is_best else idle + 1
            if not untried:
                plan = self.perturb(best)
                untried = list(range(len(MOVES)))
        return best

    def publish(self, plans: list[Candidate]) -> list[Integers]:
        """Score plans with their stations on the run's device, and return those sequences of stops."""
        full = [with_stations(self.problem, plan.row) for plan in plans]
        for plan, cost, excess in zip(plans, *self.run.devices.score(rows.stack(full))):
            self.run.offer(Candidate(plan.row, float(cost), excess=float(excess)))
        return [row[row > 0] for row in full]

    def distance(self, first: Integers, second: Integers) -> int:
        """Equation 6."""
        return 2 * len(self.problem.nodes) - launchers.common_subsequence(
            first, second, np.zeros(len(second) + 1, np.int32)
        )


def search(run: Run, parameters: MemeticParameters) -> None:
    """Algorithm 1. The last place in the population holds the child."""
    operators = Operators(run, parameters)
    size = parameters.population
    plans = [operators.construct() for _ in range(size + 1)]
    stops = operators.publish(plans)
    distances = np.full((size + 1, size + 1), np.inf)

    def settle(index: int, plan: Candidate) -> None:
        plans[index] = plan
        [stops[index]] = operators.publish([plan])
        distances[index] = distances[:, index] = [operators.distance(stops[index], other) for other in stops]
        distances[index, index] = np.inf

    for index in range(size):
        if not run.clock.is_up:
            settle(index, operators.improve(plans[index]))
            run.advance(0)
    while not run.over:
        first, second = run.generator.choice(size, 2, replace=False)
        settle(size, operators.improve(operators.cross(plans[first], plans[second])))
        scores = goodness(np.minimum([plan.cost for plan in plans], 1e300), distances, parameters.quality_weight)
        if scores[size] > scores[:size].min():
            settle(int(scores[:size].argmin()), plans[size])
        run.advance(1)
