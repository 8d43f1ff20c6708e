"""The skin membrane: the elite plans, their offspring, and the pool of good routes."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.algorithms.default.scoring import BatchScoring
from gpusolve.encoding.sequences import HaltedError, as_orders, with_stations
from gpusolve.membranes.candidate import Candidate, best_of, merged
from gpusolve.membranes.decomposition import centres, decompose
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.levels import level_at, levelled
from gpusolve.membranes.partitioning import Effort, Partition, partition
from gpusolve.membranes.pool import RoutePool
from gpusolve.membranes.run import Run
from gpusolve.model.balance import NO_LEVEL
from gpusolve.runtime import halting
from gpusolve.runtime.errors import SolverWarning
from gpusolve_kernels import rows
from gpusolve_kernels.records import Integers, Longs

POOLED_FROM = 0.3  # Of a cooling: the routes of a hotter plan are seldom of use.
LONGEST_PARTITION_S = 1.0  # It cannot be interrupted.
UNTIMED_EFFORT = Effort(routes=3000, columns=300, nodes=5)


class Skin:
    def __init__(self, run: Run, parameters: MembraneParameters, mean_leg: float) -> None:
        self.run = run
        self.parameters = parameters
        self.mean_leg = mean_leg
        self.elite: list[Candidate] = []
        self.pool = RoutePool(run.problem)
        self._scoring = BatchScoring(run, parameters)
        self._fruitless = 0  # Partitions in a row.
        self._rest = 0.0  # Rounds until the next.

    def listen(self, current: Sequence[Candidate], best: Sequence[Candidate], cooled: float) -> None:
        self.run.offer(best_of(best))
        if cooled >= POOLED_FROM:
            for plan in (*current, *best):
                self.pool.add(plan.row)

    def keep(self, plans: Sequence[Candidate]) -> None:
        """Keep the best plans. Two of the same cost are taken to be the same."""
        plans = [levelled(self.run.network, plan) for plan in plans]
        distinct = {(*plan.rank[:-1], round(plan.cost, 6)): plan for plan in (*plans, *self.elite)}
        self.elite = sorted(distinct.values(), key=lambda plan: plan.rank)[: self.parameters.elite]
        self.run.offer(self.elite[0])

    def absorb(self, plans: Sequence[Candidate]) -> None:
        """Keep the best plans, and the routes of all."""
        self.keep(plans)
        for plan in plans:
            self.pool.add(plan.row)

    def _exchange(self, taker: Candidate, giver: Candidate, most_routes: float = math.inf) -> Integers:
        """Route exchange: some of the giver's neighbouring routes join the taker, which gives up their customers."""
        generator = self.run.generator
        points = centres(self.run.network, giver.row)[0]
        nearest = np.argsort(np.hypot(*(points - points[generator.integers(len(points))]).T), kind="stable")
        count = 1 + generator.integers(int(min(max(len(points) // 2, 1), most_routes)))
        given = giver.row[np.isin(rows.route_numbers(giver.row), nearest[:count])]
        problem = self.run.problem
        taken = given[given >= problem.first_customer]
        if problem.has_alternatives:
            taken = taker.row[np.isin(as_orders(problem, taker.row), as_orders(problem, taken))]
        return rows.join([given, rows.without(taker.row, taken, problem.first_customer)])

    def _within(self, child: Integers, routes: int) -> Candidate:
        """Make a plan of a child.

        A child's remnants of routes are taken apart, until it has no more than its parent.
        """
        by_size = sorted(rows.split(child), key=len, reverse=True)
        row = rows.join(by_size[:routes])
        return Candidate(row, unassigned=np.setdiff1d(self.run.network.customers, row).astype(np.int32))

    def _parents(self) -> tuple[Candidate, Candidate]:
        shuffled = self.run.generator.permutation(len(self.elite))
        return self.elite[shuffled[0]], self.elite[shuffled[-1]]

    def _with_stations(self, children: Sequence[Integers]) -> Integers:
        problem = self.run.problem
        if not problem.has_stations:
            return rows.stack(children)
        urgency = halting.until(lambda: self.run.clock.is_up)
        return halting.bounded(problem, urgency, lambda: rows.stack([with_stations(problem, row) for row in children]))

    def _fittest(self, children: Sequence[Integers], couples: Sequence[tuple[Candidate, Candidate]]) -> list[Integers]:
        """Of each couple's brood: the cheapest child that is feasible, and no copy of a parent.

        Under uncertain demand, that is not worth its samples, and the first is taken.
        """
        firsts = list(children[:: len(children) // len(couples)])
        if self.run.problem.has_uncertainty:
            return firsts
        try:
            scores = self._scoring.score(self._with_stations(children))
        except HaltedError:
            return firsts
        chosen = []
        for brood, couple in zip(np.split(np.arange(len(children)), len(couples)), couples):
            costs = scores.cost[brood]
            is_copy = np.isclose(costs[:, None], [parent.cost for parent in couple], rtol=1e-12, atol=1e-6).any(axis=1)
            chosen.append(children[brood[np.lexsort((costs, scores.excess[brood] > 0, is_copy))[0]]])
        return chosen

    def child_of(self, taker: Candidate, giver: Candidate, brood: int, most_routes: int) -> Candidate:
        """The best of a brood by route exchange. It may leave customers out."""
        children = [self._exchange(taker, giver, most_routes) for _ in range(brood)]
        return self._within(self._fittest(children, [(taker, giver)])[0], taker.routes)

    def offspring(self, inner: InnerMembranes, count: int) -> list[Candidate]:
        """For each membrane, the best of a brood from one couple of elite plans. All are scored as one batch."""
        brood = max(self.parameters.offspring // count, 1)
        couples = [self._parents() for _ in range(count)]
        takers = [taker for taker, _ in couples]
        if not all(giver.routes for _, giver in couples):
            return takers
        children = [self._exchange(taker, giver) for taker, giver in couples for _ in range(brood)]
        chosen = self._fittest(children, couples)
        repaired = inner.complete([self._within(child, taker.routes) for child, taker in zip(chosen, takers)])
        if self.run.problem.has_uncertainty or inner.may_leave_out:
            return repaired
        return [
            child if child.unassigned_priority <= taker.unassigned_priority else taker
            for child, taker in zip(repaired, takers)
        ]

    def _effort(self, share: float, subproblems: int) -> Effort:
        run = self.run
        if run.iteration_limit is not None:
            return UNTIMED_EFFORT
        seconds = min(share * (1 + self._fruitless), 1 - run.progress) * run.seconds
        return Effort(seconds=min(seconds, LONGEST_PARTITION_S) * min(run.executor.workers / subproblems, 1))

    def give_up_partitioning(self, failure: str) -> None:
        warnings.warn(f"{failure}, so the run goes on without set partitioning", SolverWarning, stacklevel=3)
        self._rest = math.inf

    def partition(self, fleet: Longs, share: float, subproblems: int) -> None:
        """Recombine the pool by set partitioning, for at most a share of the time. While in vain, less often."""
        run = self.run
        best = self.elite[0]
        self._rest -= 1
        if share <= 0 or self._rest > 0 or not best.routes:
            return
        parts = decompose(run.network, best, fleet, subproblems, run.generator)
        effort = self._effort(share, len(parts))
        routes = self.pool.routes()
        level = level_at(run.network, best, 1.0, run.generator) if best.level else NO_LEVEL
        tasks = [Partition(part, routes, vehicles, effort, level) for part, vehicles in parts]
        outcomes = run.executor.map(partition, run.problem, tasks)
        if failure := next((outcome.failure for outcome in outcomes if outcome.failure), ""):
            self.give_up_partitioning(failure)
            return
        self.absorb([merged([outcome.plan for outcome in outcomes])])
        self._fruitless = 0 if self.elite[0].rank < (*best.rank[:-1], best.cost * (1 - 1e-9)) else self._fruitless + 1
        self._rest = 1 + 2 * self._fruitless
