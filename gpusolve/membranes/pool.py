"""The pool of good routes, and the cheapest plan that can be put together from it."""

import time
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.orders import route_prices
from gpusolve_kernels import rows
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, columns

POOL_ENTRIES = 3_000_000


def _select(row: Integers, routes: Any) -> Integers:
    """The routes of a row that a mask picks."""
    return row[routes[rows.route_numbers(row)]]


def _keys(problem: Problem, row: Integers) -> tuple[Any, Any]:
    """A hash of each route's vehicle type and set of customers, and one of its order too."""
    starts = np.flatnonzero(row < 0)
    keys = np.where(row < 0, row, columns(problem.nodes)["key"][np.maximum(row, 0)])
    places = np.arange(len(row)) - starts[rows.route_numbers(row)]
    return np.add.reduceat(keys, starts), np.add.reduceat(keys * (1 + places), starts)


class RoutePool:
    """Keeps the latest routes. Duplicates go only when it is read, so that adding costs nothing."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rows: deque[Integers] = deque()
        self._entries = 0

    def add(self, row: Integers) -> None:
        self._rows.append(row)
        self._entries += len(row)
        while self._entries > POOL_ENTRIES:
            self._entries -= len(self._rows.popleft())

    def routes(self) -> Integers:
        """All distinct routes, as one row."""
        row = rows.join(self._rows)
        if len(row):
            orders = _keys(self._problem, row)[1]
            is_last = np.zeros(len(orders), bool)
            is_last[len(orders) - 1 - np.unique(orders[::-1], return_index=True)[1]] = True
            row = _select(row, is_last)
        self._rows = deque([row])
        self._entries = len(row)
        return row


@dataclass(frozen=True)
class Effort:
    """Without `seconds`, the outcome does not depend on the clock."""

    routes: int = 12_000  # The latest ones, in the relaxation.
    columns: int = 1500  # In the integer program.
    nodes: int = 100
    seconds: float | None = None


@dataclass(frozen=True)
class Partition:
    """Cover the customers of `plan` with `routes`."""

    plan: Candidate
    routes: Integers
    fleet: Any
    effort: Effort


def _columns(problem: Problem, task: Partition) -> tuple[Integers, Floats]:
    """The plan's own routes, and then the cheapest order of each other set of its customers."""
    foreign = np.ones(len(problem.nodes), bool)
    foreign[task.plan.row[task.plan.row > 0]] = foreign[0] = False
    inside = ~np.logical_or.reduceat(foreign[np.maximum(task.routes, 0)], np.flatnonzero(task.routes < 0))
    inside[np.flatnonzero(inside)[: -task.effort.routes]] = False
    row = rows.join([task.plan.row, _select(task.routes, inside)])
    costs = route_prices(problem, row)[0]
    sets = _keys(problem, row)[0]
    order = np.lexsort((costs, sets))
    kept = np.zeros(len(costs), bool)
    kept[order[np.concatenate([[True], sets[order][1:] != sets[order][:-1]])]] = True
    kept &= np.isfinite(costs)
    kept[: task.plan.routes] = True
    return _select(row, kept), costs[kept]


class _Model:
    """A constraint for each customer and for each vehicle type. A route's entries are its column."""

    def __init__(self, row: Integers, costs: Floats, fleet: Any) -> None:
        customers, self.constraint = np.unique(np.where(row < 0, 0, row), return_inverse=True)
        self.constraint = np.where(row < 0, len(customers) - 1 + rows.marker(row), self.constraint - 1).astype(np.int32)
        self.starts = np.flatnonzero(row < 0)
        self.costs = costs
        self.route = rows.route_numbers(row)
        self.lower = np.concatenate([np.ones(len(customers) - 1), np.zeros(len(fleet))])
        self.upper = np.concatenate([np.ones(len(customers) - 1), fleet])

    def solver(self, seconds: float | None) -> Any:
        import highspy

        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("time_limit", np.inf if seconds is None else max(seconds, 1e-3))
        nothing = np.empty(0, np.int32)
        highs.addRows(
            len(self.lower), self.lower, self.upper, 0, np.zeros(len(self.lower), np.int32), nothing, np.empty(0)
        )
        return highs

    def add(self, highs: Any, chosen: Any) -> None:
        sizes = np.diff(self.starts, append=len(self.route))[chosen]
        entries = self.constraint[chosen[self.route]]
        count = len(sizes)
        starts = (np.cumsum(sizes) - sizes).astype(np.int32)
        highs.addCols(
            count,
            self.costs[chosen],
            np.zeros(count),
            np.full(count, np.inf),
            len(entries),
            starts,
            entries,
            np.ones(len(entries)),
        )

    def reduced_costs(self, seconds: float | None) -> tuple[Floats, float] | None:
        """Of every route, and the bound that they add to, from the linear relaxation."""
        highs = self.solver(seconds)
        self.add(highs, np.ones(len(self.costs), bool))
        highs.run()
        if highs.modelStatusToString(highs.getModelStatus()) != "Optimal":
            return None
        return np.array(highs.getSolution().col_dual), highs.getObjectiveValue()


def partition(problem: Problem, task: Partition) -> Candidate:
    """Set partitioning with HiGHS, over the routes whose reduced cost leaves room to beat the plan."""
    import highspy

    started = time.perf_counter()
    own = task.plan.routes
    if own == 0 or len(task.routes) == 0:
        return task.plan
    row, costs = _columns(problem, task)
    plan = Candidate(task.plan.row, float(costs[:own].sum()), task.plan.absent)

    def left() -> float | None:
        return None if task.effort.seconds is None else task.effort.seconds - (time.perf_counter() - started)

    model = _Model(row, costs, task.fleet)
    relaxed = model.reduced_costs(left())
    if relaxed is None or plan.cost - relaxed[1] < 1e-9 * plan.cost:
        return plan
    reduced, bound = relaxed
    chosen = reduced <= min(plan.cost - bound, np.sort(reduced)[: task.effort.columns][-1])
    chosen[:own] = True
    highs = model.solver(left())
    count = int(chosen.sum())
    model.add(highs, chosen)
    everyone = np.arange(count, dtype=np.int32)
    highs.changeColsIntegrality(count, everyone, np.full(count, highspy.HighsVarType.kInteger.value, np.uint8))
    highs.setOptionValue("mip_max_nodes", task.effort.nodes)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setSolution(count, everyone, (everyone < own).astype(float))
    highs.run()
    picked = np.zeros(len(costs), bool)
    if highs.getSolution().value_valid:
        picked[chosen] = np.array(highs.getSolution().col_value) > 0.5
    covered = np.bincount(model.constraint[picked[model.route]], minlength=len(model.lower))
    if (covered < model.lower).any() or (covered > model.upper).any() or costs[picked].sum() >= plan.cost:
        return plan
    return Candidate(_select(row, picked), float(costs[picked].sum()), plan.absent)
