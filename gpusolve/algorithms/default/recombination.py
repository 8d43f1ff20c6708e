"""What the host's cores do beside the cards: route exchange and set partitioning over the populations' routes.

Each job changes one region of a plan and leaves its other routes alone, so it is short for a plan of any size.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusolve.algorithms.default.skin import LONGEST_PARTITION_S, POOLED_FROM, UNTIMED_EFFORT, Skin
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes.candidate import Candidate, whole_plan
from gpusolve.membranes.decomposition import centres
from gpusolve.membranes.epoch import LARGEST_SUBPROBLEM, Epoch, search_epoch
from gpusolve.membranes.inner import FEWEST_ROUTES, InnerMembranes
from gpusolve.membranes.partitioning import Effort, Partition, Partitioned, partition
from gpusolve.membranes.pool import RoutePool, route_keys, select_routes
from gpusolve.model.balance import NO_LEVEL
from gpusolve.runtime.executors import Pending
from gpusolve_kernels import rows
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Longs, Mask

REGION = 200  # Customers: about how many an offspring is annealed on.
OFFSPRING_S = 0.25
OFFSPRING_SHARE = 0.002  # Of a limit on iterations, in place of those seconds,
MOST_OFFSPRING_ITERATIONS = 100_000  # but no more than this.
SHORTEST_JOB_S = 0.05
STEPS_PER_PARTITION = 8  # Under a limit on iterations.
POOL_ENTRIES = 400_000  # Reading the pool holds up the thread that feeds the cards.
LAST_WAIT_S = 0.1


class _Job(NamedTuple):
    pending: Pending[Partitioned]
    frozen: Candidate  # The routes outside its region.
    is_partition: bool


def raise_offspring(problem: Problem, epoch: Epoch) -> Partitioned:
    """Insert the customers that route exchange left out, and anneal the plan."""
    repaired = search_epoch(problem, replace(epoch, iterations=0, seconds=None)).current
    return Partitioned(search_epoch(problem, replace(epoch, plan=repaired)).best)


class Recombination:
    """Its results go to the skin's elite. `poll` never waits. `step` does, and so is repeatable."""

    def __init__(self, inner: InnerMembranes, skin: Skin) -> None:
        self.level = NO_LEVEL  # For the jobs from now on.
        self._run = run = inner.run
        self._inner = inner
        self._skin = skin
        self._pool = RoutePool(run.problem, POOL_ENTRIES)
        self._population: Sequence[Candidate] = ()
        self._jobs: list[_Job] = []
        self._most_jobs = max(inner.count - run.executor.gpus, 1)  # Feeding a card takes a thread.
        self._may_partition = skin.parameters.partition_share > 0
        self._next_partition = 0.0  # In the clock's seconds, or else in steps.
        self._steps = 0

    def take(self, best: Candidate, population: Sequence[Candidate], cooled: float) -> None:
        """Take in a card's best plan so far, and some of its current ones."""
        # The cards rank plans under a price on workloads, and the skin by the aim itself.
        self._skin.keep([best, *population] if self._run.problem.has_balance else [best])
        self._population = population
        for plan in population if cooled >= POOLED_FROM else ():
            self._pool.add(plan.row)

    def poll(self, cooled: float) -> None:
        """Take in the jobs that are done, and start one if a core is free."""
        self._collect([job for job in self._jobs if job.pending.done()])
        clock = self._run.clock
        if len(self._jobs) < self._most_jobs and clock.seconds_left > SHORTEST_JOB_S and not clock.is_up:
            self._start(cooled, clock.seconds)

    def step(self, cooled: float) -> None:
        """Wait for all jobs, and start as many anew."""
        self._collect(list(self._jobs))
        self._steps += 1
        for _ in range(0 if self._run.over else self._most_jobs):
            self._start(cooled, self._steps)

    def finish(self) -> None:
        """Take in the last jobs, which end with the run's time."""
        ends = time.perf_counter() + LAST_WAIT_S
        while not all(job.pending.done() for job in self._jobs) and time.perf_counter() < ends:
            time.sleep(LAST_WAIT_S / 20)
        self._collect([job for job in self._jobs if job.pending.done()])

    def _collect(self, jobs: Sequence[_Job]) -> None:
        for job in jobs:
            self._jobs.remove(job)
            try:
                region, failure = job.pending.result()
            except ConnectionError:  # Its worker was lost, and no plan with it.
                continue
            if failure:
                self._skin.give_up_partitioning(failure)
                self._may_partition = False
            else:
                self._keep(region.row, job.frozen)

    def _keep(self, region: Integers, frozen: Candidate) -> None:
        problem = self._run.problem
        cost = frozen.cost + float(route_prices(problem, region).costs.sum())
        plan = whole_plan(problem, rows.join([region, frozen.row]), cost)
        if plan.unassigned_priority <= self._skin.elite[0].unassigned_priority and np.isfinite(cost):
            self._pool.add(region)
            self._skin.keep([plan])

    def _start(self, cooled: float, now: float) -> None:
        if not self._population or not all(plan.routes for plan in (*self._population, self._skin.elite[0])):
            return
        is_due = self._may_partition and cooled >= POOLED_FROM and now >= self._next_partition
        if is_due and not any(job.is_partition for job in self._jobs):
            self._start_partition(now)
        else:
            self._start_offspring()

    def _free_to_serve(self, unassigned: Integers, frozen: Integers) -> Integers:
        """The unassigned customers who are tied to no stop of the frozen routes, and are no alternative to one."""
        cohorts = self._run.network.cohorts
        if cohorts is None:
            return unassigned
        taken = cohorts[frozen[frozen > 0]]
        return unassigned[~np.isin(cohorts[unassigned], taken[taken > 0])]

    def _region(self, plan: Candidate, customers: int, kept: Mask) -> tuple[Candidate, Candidate, Longs]:
        """Split a plan into a region, the other routes, and the vehicles that those leave.

        The region has the routes that are `kept`, and the nearest others up to so many customers.
        It also has the unassigned, unless those are too many for one subproblem.
        """
        run, row = self._run, plan.row
        points, sizes = centres(run.network, row)
        centre = points[kept].mean(axis=0) if kept.any() else points[run.generator.integers(len(points))]
        nearest = np.lexsort((np.hypot(*(points - centre).T), ~kept))
        count = max(int(np.searchsorted(np.cumsum(sizes[nearest]), customers)) + 1, FEWEST_ROUTES, int(kept.sum()))
        is_inside = np.isin(np.arange(len(sizes)), nearest[:count])
        others = select_routes(row, ~is_inside)
        frozen = Candidate(others, float(route_prices(run.problem, others).costs.sum()))
        fleet = self._inner.fleet - rows.fleet_use(others, len(self._inner.fleet))
        unassigned = self._free_to_serve(plan.unassigned, others)
        if len(unassigned) > LARGEST_SUBPROBLEM:
            unassigned = unassigned[:0]
        return Candidate(select_routes(row, is_inside), unassigned=unassigned), frozen, fleet

    def _start_partition(self, now: float) -> None:
        run = self._run
        best = self._skin.elite[0]
        region, frozen, fleet = self._region(best, LARGEST_SUBPROBLEM, np.zeros(best.routes, bool))
        effort = UNTIMED_EFFORT
        self._next_partition = now + STEPS_PER_PARTITION
        if run.iteration_limit is None:
            effort = Effort(seconds=min(LONGEST_PARTITION_S, run.clock.seconds_left - SHORTEST_JOB_S / 2))
            self._next_partition = now + OFFSPRING_S + LONGEST_PARTITION_S * (self._most_jobs == 1)
        self._pool.add(best.row)
        task = Partition(region, self._pool.routes(), fleet, effort, self.level)
        self._jobs.append(_Job(run.executor.submit(partition, run.problem, task), frozen, True))

    def _start_offspring(self) -> None:
        """Start breeding a child. A few routes of a current plan join the best plan so far, or another current one."""
        run = self._run
        skin = self._skin
        giver, taker = (self._population[index] for index in run.generator.integers(len(self._population), size=2))
        if run.generator.random() < 0.5:
            taker = skin.elite[0]
        most_routes = math.ceil(REGION / giver.route_size / 2)
        child = skin.child_of(taker, giver, max(skin.parameters.offspring // self._inner.count // 4, 1), most_routes)
        its_routes, takers_routes = (route_keys(run.problem, plan.row).of_sequence for plan in (child, taker))
        is_new = ~np.isin(its_routes, takers_routes)
        region, frozen, fleet = self._region(child, REGION, is_new)
        temperatures = (skin.mean_leg * skin.parameters.reheat, skin.mean_leg * skin.parameters.end_temperature / 2)
        epoch = Epoch(region, fleet, self._inner.moves, run.seed(), temperatures, level=self.level)
        if run.iteration_limit is None:
            epoch = replace(epoch, seconds=min(OFFSPRING_S, run.clock.seconds_left - SHORTEST_JOB_S / 2))
        else:
            iterations = min(math.ceil(OFFSPRING_SHARE * run.iteration_limit), MOST_OFFSPRING_ITERATIONS)
            epoch = replace(epoch, iterations=iterations)
        self._jobs.append(_Job(run.executor.submit(raise_offspring, run.problem, epoch), frozen, False))
