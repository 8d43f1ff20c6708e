"""The compiled operators of MIHA, hybrid tabu search and PHEA, applied to a batch across the run's threads."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from gpusolve.membranes.run import Run
from gpusolve_kernels.basis.problem import VehicleType
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.operators.jobs import Bid, Criteria, Job, Toolbox
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Longs, Records, as_table, columns, table
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.workspace import allocate

RANKED = 64
ENTRIES_PER_THREAD = 20_000
SOLOMON = Criteria(detour=0.5, push=0.5, saving=1.0, remoteness=1.0)


def at_top_speed(problem: Problem) -> Problem:
    """The same constraints, with distance for the cost: all that the operators need to know."""
    vehicles = columns(problem.vehicles).copy()
    vehicles["fixed_cost"] = vehicles["per_litre"] = vehicles["per_second"] = 0.0
    vehicles["per_distance"] = 1.0
    return replace(problem, has_times=True, has_fuel=False, vehicles=as_table(vehicles, VehicleType))


def job_batch(operators: Sequence[int] | Longs, **fields: ArrayLike) -> Records:
    batch = columns(table(Job, len(operators)))
    batch["operator"] = operators
    for name, values in fields.items():
        batch[name] = values
    return batch


class Breeder:
    """Each job has its own random state, so children do not depend on the number of threads."""

    def __init__(self, run: Run, i1: Criteria = SOLOMON) -> None:
        self.run = run
        self.i1 = i1
        self.problem = at_top_speed(run.network.problem)
        self.allow_routes(len(run.network.customers))

    def allow_routes(self, routes: int) -> None:
        """Fewer routes make narrower rows."""
        customers = len(self.run.network.customers)
        slots = min(routes, customers) + 1
        self.width = customers + slots
        self._tools = [
            Toolbox(
                space=allocate(self.problem, slots, 1, 1),
                bids=table(Bid, len(self.problem.nodes)),
                ranked=np.zeros((2, min(RANKED, customers)), np.int32),
                i1=np.array(self.i1, float),
            )
            for _ in range(self.run.executor.workers)
        ]

    def _shares(self, count: int) -> list[tuple[int, slice]]:
        shares = max(min(len(self._tools), count, count * self.width // ENTRIES_PER_THREAD), 1)
        size = math.ceil(count / shares)
        return [(share, slice(share * size, (share + 1) * size)) for share in range(shares)]

    def apply(self, parents: Integers, batch: Records) -> Integers:
        batch["random"] = self.run.random_states(len(batch))
        parents = np.ascontiguousarray(parents)
        children = np.empty((len(batch), self.width), np.int32)

        def work(problem: Problem, share: tuple[int, slice]) -> None:
            thread, part = share
            launchers.apply_jobs(problem, self._tools[thread], parents, as_table(batch[part], Job), children[part])

        self.run.executor.map(work, self.problem, self._shares(len(batch)))
        return children

    def construct(self, operators: Sequence[int]) -> Integers:
        return self.apply(np.zeros((1, 1), np.int32), job_batch(operators))

    def rank_routes(self, rows: Integers) -> Integers:
        """See the launcher of the same name."""
        out = np.zeros((len(rows), 4), np.int32)

        def work(problem: Problem, share: tuple[int, slice]) -> None:
            _, part = share
            launchers.rank_routes(problem, np.ascontiguousarray(rows[part]), table(Gate, rows.shape[1] + 2), out[part])

        self.run.executor.map(work, self.run.network.problem, self._shares(len(rows)))
        return out
