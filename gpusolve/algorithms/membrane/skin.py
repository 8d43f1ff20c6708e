"""The skin membrane: the elite plans, their offspring, and the pool of good routes."""

from collections.abc import Sequence

import numpy as np

from gpusolve.algorithms.membrane.device import DeviceSearch
from gpusolve.algorithms.membrane.settings import MembraneParameters
from gpusolve.membranes.candidate import Candidate, best_of, merged
from gpusolve.membranes.cell_batch import Found
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.orders import with_stations
from gpusolve.membranes.pool import Effort, Partition, RoutePool, partition
from gpusolve.membranes.separation import centres, separate_plan
from gpusolve_kernels import rows
from gpusolve_kernels.records import Integers

POOLED_FROM = 0.3  # Of a cooling: the routes of a hotter plan are seldom of use.
LONGEST_PARTITION_S = 1.0  # It cannot be interrupted.
UNTIMED_EFFORT = Effort(routes=3000, columns=300, nodes=5)


class Skin:
    def __init__(self, inner: InnerMembranes, parameters: MembraneParameters, unit: float) -> None:
        self.inner = inner
        self.run = inner.run
        self.parameters = parameters
        self.elite: list[Candidate] = []
        self.pool = RoutePool(self.run.problem)
        self.device = DeviceSearch(inner.run, parameters, unit)
        self._failures = self._rest = 0

    def listen(self, current: Sequence[Candidate], best: Sequence[Candidate], cooled: float) -> None:
        self.run.offer(best_of(best))
        if cooled >= POOLED_FROM:
            for plan in (*current, *best):
                self.pool.add(plan.row)
        self.take(self.device.exchange())
        self.device.send()

    def take(self, batches: Sequence[Found]) -> None:
        """What a GPU found."""
        for found in batches:
            if found.routes:
                self.pool.add(rows.join(found.routes))
                self.absorb([found.plan])

    def absorb(self, plans: Sequence[Candidate]) -> None:
        """Keep the best plans. Two of the same cost are taken to be the same."""
        distinct = {(len(plan.absent), round(plan.cost, 6)): plan for plan in (*plans, *self.elite)}
        self.elite = sorted(distinct.values(), key=lambda plan: plan.rank)[: self.parameters.elite]
        self.run.offer(self.elite[0])
        for plan in plans:
            self.pool.add(plan.row)

    def _exchange(self, taker: Candidate, giver: Candidate) -> Integers:
        """Route exchange: some of the giver's neighbouring routes join the taker, which gives up their customers."""
        generator = self.run.generator
        points = centres(self.run.network, giver.row)[0]
        nearest = np.argsort(np.hypot(*(points - points[generator.integers(len(points))]).T), kind="stable")
        given = giver.row[
            np.isin(rows.route_numbers(giver.row), nearest[: 1 + generator.integers(max(len(points) // 2, 1))])
        ]
        return rows.join([given, rows.without(taker.row, given[given > 0])])

    def _within(self, child: Integers, routes: int) -> Candidate:
        """A child's remnants of routes are taken apart, until it has no more than its parent."""
        by_size = sorted(rows.split(child), key=len, reverse=True)
        row = rows.join(by_size[:routes])
        return Candidate(row, absent=np.setdiff1d(self.run.network.customers, row).astype(np.int32))

    def offspring(self, count: int) -> list[Candidate]:
        """For each membrane, the best of a brood from one pair of elite plans. All are scored as one batch."""
        run = self.run
        brood = max(self.parameters.offspring // count, 1)
        pairs = [
            [self.elite[index] for index in run.generator.permutation(len(self.elite))[[0, -1]]] for _ in range(count)
        ]
        if not all(giver.routes for _, giver in pairs):
            return [taker for taker, _ in pairs]
        children = [self._exchange(taker, giver) for taker, giver in pairs for _ in range(brood)]
        if run.problem.has.uncertainty:
            return self.inner.complete(
                [self._within(children[index * brood], pair[0].routes) for index, pair in enumerate(pairs)]
            )
        scores = run.devices.score(rows.stack([with_stations(run.problem, child) for child in children]))
        chosen = []
        for index, pair in enumerate(pairs):
            own = slice(index * brood, (index + 1) * brood)
            clones = np.isclose(scores.cost[own, None], [parent.cost for parent in pair], rtol=1e-12, atol=1e-6).any(
                axis=1
            )
            best = np.lexsort((scores.cost[own], scores.violation[own] > 0, clones))[0]
            chosen.append(self._within(children[own][best], pair[0].routes))
        repaired = self.inner.complete(chosen)
        if self.inner.bargains:
            return repaired
        return [
            child if len(child.absent) <= len(taker.absent) else taker for child, (taker, _) in zip(repaired, pairs)
        ]

    def partition(self, share: float, cells: int) -> None:
        """Recombine the pool by set partitioning, for at most a share of the time. After a failure, less often."""
        run = self.run
        best = self.elite[0]
        self._rest -= 1
        if share <= 0 or self._rest > 0 or not best.routes:
            return
        parts = separate_plan(run.network, best, self.inner.fleet, cells, run.generator)
        if run.iteration_limit is None:
            seconds = min(share * (1 + self._failures), 1 - run.progress) * run.seconds
            effort = Effort(seconds=min(seconds, LONGEST_PARTITION_S) * min(run.executor.workers / len(parts), 1))
        else:
            effort = UNTIMED_EFFORT
        routes = self.pool.routes()
        self.absorb(
            [
                merged(
                    run.executor.map(
                        partition, run.problem, [Partition(part, routes, fleet, effort) for part, fleet in parts]
                    )
                )
            ]
        )
        self._failures = 0 if self.elite[0].cost < best.cost * (1 - 1e-9) else self._failures + 1
        self._rest = 1 + 2 * self._failures
