"""The compiled operators of MIHA, hybrid tabu search and PHEA, applied to a batch across the run's threads."""

import math
from typing import Any

import numpy as np

from gpusolve.membranes.run import Run
from gpusolve_kernels.operators.jobs import Bid, Criteria, Job, Toolbox
from gpusolve_kernels.operators.launch import apply_jobs, rank_routes
from gpusolve_kernels.problem import Problem, flag
from gpusolve_kernels.records import Integers, columns, table
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.search.workspace import allocate, workspace_at

RANKED = 64
ENTRIES_PER_THREAD = 20_000
SOLOMON = Criteria(detour=0.5, push=0.5, saving=1.0, remoteness=1.0)


def at_top_speed(problem: Problem) -> Problem:
    """The same constraints, with distance for the cost: all that the operators need to know."""
    vehicles: Any = columns(problem.vehicles).copy()
    vehicles["fixed_cost"] = vehicles["per_litre"] = vehicles["per_second"] = 0.0
    vehicles["per_distance"] = 1.0
    return problem._replace(has=problem.has._replace(times=flag(True), fuel=flag(False)), vehicles=vehicles)


def job_batch(operators: Any, **fields: Any) -> Any:
    batch = table(Job, len(operators))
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
        nodes = len(self.problem.nodes)
        customers = len(self.run.network.customers)
        slots = min(routes, customers) + 1
        self.width = customers + slots
        spaces = allocate(self.problem, self.run.executor.workers, nodes, slots, 1, 1)
        self._tools = [
            Toolbox(
                workspace_at(spaces, share), table(Bid, nodes), np.zeros((2, min(RANKED, customers)), np.int32), self.i1
            )
            for share in range(self.run.executor.workers)
        ]

    def _shares(self, count: int) -> list[tuple[int, slice]]:
        shares = max(min(len(self._tools), count, count * self.width // ENTRIES_PER_THREAD), 1)
        size = math.ceil(count / shares)
        return [(share, slice(share * size, (share + 1) * size)) for share in range(shares)]

    def apply(self, parents: Integers, batch: Any) -> Integers:
        batch["random"] = self.run.random_states(len(batch))
        parents = np.ascontiguousarray(parents)
        children = np.empty((len(batch), self.width), np.int32)

        def work(problem: Problem, share: tuple[int, slice]) -> None:
            apply_jobs(problem, self._tools[share[0]], parents, batch[share[1]], children[share[1]])

        self.run.executor.map(work, self.problem, self._shares(len(batch)))
        return children

    def construct(self, operators: Any) -> Integers:
        return self.apply(np.zeros((1, 1), np.int32), job_batch(operators))

    def rank_routes(self, rows: Integers) -> Integers:
        """See the launcher of the same name."""
        out = np.zeros((len(rows), 4), np.int32)

        def work(problem: Problem, share: tuple[int, slice]) -> None:
            rank_routes(problem, rows[share[1]], table(Gate, rows.shape[1] + 2), out[share[1]])

        self.run.executor.map(work, self.run.network.problem, self._shares(len(rows)))
        return out
