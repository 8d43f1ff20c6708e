"""The cheapest plan that can be put together from a pool of routes: set partitioning, with HiGHS."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpusolve.encoding.sequences import HaltedError, as_orders, left_out_of, route_prices
from gpusolve.membranes.candidate import Candidate, leaving_out
from gpusolve.membranes.pool import route_keys, select_routes
from gpusolve.model.balance import NO_LEVEL, Level
from gpusolve_kernels import rows
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Longs, Mask, columns

if TYPE_CHECKING:
    from highspy import Highs, HighsStatus


class HighsError(RuntimeError):
    """HiGHS reported an error, as opposed to running out of time."""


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
    fleet: Longs
    effort: Effort
    level: Level = NO_LEVEL


class Partitioned(NamedTuple):
    plan: Candidate
    failure: str = ""  # If HiGHS failed, the plan is the one that was given.


def _is_free(problem: Problem) -> Mask:
    """[node]: whether leaving it out costs only a prize."""
    if not problem.has_optional:
        return np.zeros(len(problem.nodes), bool)
    orders = columns(problem.orders)
    is_free: Mask = orders["is_optional"] & (orders["priority"] + orders["priority"][orders["mate"]] == 0)
    return is_free[orders["leader"]]


def _prizes(problem: Problem, row: Integers) -> Floats | float:
    """The prizes of each route."""
    if not problem.has_optional:
        return 0.0
    return np.add.reduceat(
        columns(problem.orders)["prize"][np.maximum(as_orders(problem, row), 0)], np.flatnonzero(row < 0)
    )


def _columns(problem: Problem, task: Partition) -> tuple[Integers, Floats]:
    """The plan's own routes, and then the cheapest sequence of each other set of its customers.

    A route's cost is net of the prizes that it collects.
    """
    foreign = np.ones(len(problem.nodes), bool)
    foreign[task.plan.row[task.plan.row > 0]] = foreign[: problem.first_customer] = False
    if problem.has_optional:
        unassigned = task.plan.unassigned
        left_out = left_out_of(problem, task.plan.row, unassigned)
        foreign[unassigned] = False
        foreign[left_out] = ~_is_free(problem)[left_out]
    inside = ~np.logical_or.reduceat(foreign[np.maximum(task.routes, 0)], np.flatnonzero(task.routes < 0))
    inside[np.flatnonzero(inside)[: -task.effort.routes]] = False
    row = rows.join([task.plan.row, select_routes(task.routes, inside)])
    costs = route_prices(replace(problem, fair_share=task.level.share, imbalance_rate=task.level.rate), row).costs
    sets = route_keys(problem, row).of_set
    ranking = np.lexsort((costs, sets))
    is_cheapest = np.concatenate([[True], sets[ranking][1:] != sets[ranking][:-1]])
    kept = np.zeros(len(costs), bool)
    kept[ranking[is_cheapest]] = True
    kept &= np.isfinite(costs)
    kept[: task.plan.routes] = True
    return select_routes(row, kept), (costs - _prizes(problem, row))[kept]


def _require(status: "HighsStatus", step: str) -> None:
    if status.name == "kError":
        raise HighsError(f"HiGHS failed to {step}")


def _set_options(highs: "Highs", **options: bool | int | float | str) -> None:
    for name, value in options.items():
        _require(highs.setOptionValue(name, value), f"set its option {name}")


class _Model:
    """A constraint for each order and for each vehicle type. A route's entries are its column."""

    def __init__(self, problem: Problem, row: Integers, costs: Floats, fleet: Longs, seconds: float | None) -> None:
        row = as_orders(problem, row[(row < 0) | (row >= problem.first_customer)])
        nodes, ranks = np.unique(np.where(row < 0, 0, row), return_inverse=True)
        customers = len(nodes) - 1
        self.constraint = np.where(row < 0, customers + rows.marker(row), ranks - 1).astype(np.int32)
        self.starts = np.flatnonzero(row < 0)
        self.costs = costs
        self.route = rows.route_numbers(row)
        self.lower = np.concatenate([~_is_free(problem)[nodes[1:]], np.zeros(len(fleet))])
        self.upper = np.concatenate([np.ones(customers), fleet])
        self.deadline = np.inf if seconds is None else time.perf_counter() + seconds

    def solver(self, chosen: Mask) -> "Highs":
        """Over the chosen routes."""
        import highspy

        highs = highspy.Highs()
        seconds = max(self.deadline - time.perf_counter(), 1e-3)
        _set_options(highs, output_flag=False, threads=1, presolve="off", time_limit=seconds)
        height = len(self.lower)
        no_entries = (np.zeros(height, np.int32), np.empty(0, np.int32), np.empty(0))
        _require(highs.addRows(height, self.lower, self.upper, 0, *no_entries), "take the constraints")
        sizes = np.diff(self.starts, append=len(self.route))[chosen]
        entries = self.constraint[chosen[self.route]]
        matrix = (len(entries), (np.cumsum(sizes) - sizes).astype(np.int32), entries, np.ones(len(entries)))
        bounds = (np.zeros(len(sizes)), np.full(len(sizes), np.inf))
        _require(highs.addCols(len(sizes), self.costs[chosen], *bounds, *matrix), "take the routes")
        return highs

    def reduced_costs(self) -> tuple[Floats, float] | None:
        """Of every route, and the bound that they add to, from the linear relaxation."""
        highs = self.solver(np.ones(len(self.costs), bool))
        _require(highs.run(), "solve the relaxation")
        if highs.getModelStatus().name != "kOptimal":
            return None
        return np.array(highs.getSolution().col_dual), highs.getObjectiveValue()

    def best_of(self, chosen: Mask, own: int, nodes: int) -> Mask:
        """The cheapest cover that is found among the chosen routes, of which the first `own` are one."""
        import highspy

        highs = self.solver(chosen)
        count = int(chosen.sum())
        everyone = np.arange(count, dtype=np.int32)
        whole = np.full(count, highspy.HighsVarType.kInteger.value, np.uint8)
        _require(highs.changeColsIntegrality(count, everyone, whole), "make the routes whole")
        _set_options(highs, mip_max_nodes=nodes, mip_rel_gap=0.0)
        _require(highs.setSolution(count, everyone, (everyone < own).astype(float)), "take the start")
        _require(highs.run(), "solve the integer program")
        picked = np.zeros(len(self.costs), bool)
        if highs.getSolution().value_valid:
            picked[chosen] = np.array(highs.getSolution().col_value) > 0.5
        return picked

    def is_cover(self, picked: Mask) -> bool:
        covered = np.bincount(self.constraint[picked[self.route]], minlength=len(self.lower))
        return bool(((self.lower <= covered) & (covered <= self.upper)).all())


def _partition(problem: Problem, task: Partition) -> Candidate:
    """Over the routes whose reduced cost leaves room to beat the plan."""
    started = time.perf_counter()
    own = task.plan.routes
    row, costs = _columns(problem, task)
    members = rows.join([task.plan.row[task.plan.row >= problem.first_customer], task.plan.unassigned])
    prizes = columns(problem.orders)["prize"][members].sum() if problem.has_optional else 0.0
    net = costs[:own].sum()
    plan = leaving_out(problem, task.plan.row, task.plan.unassigned, float(net + prizes))
    seconds = task.effort.seconds and task.effort.seconds - (time.perf_counter() - started)
    model = _Model(problem, row, costs, task.fleet, seconds)
    reduced, bound = model.reduced_costs() or (costs, net)
    if net - bound <= 1e-9 * plan.cost:
        return plan
    chosen = reduced <= min(net - bound, np.sort(reduced)[: task.effort.columns][-1])
    chosen[:own] = True
    picked = model.best_of(chosen, own, task.effort.nodes)
    if not model.is_cover(picked) or costs[picked].sum() >= net:
        return plan
    row = select_routes(row, picked)
    return leaving_out(problem, row, members[~np.isin(members, row)], float(costs[picked].sum() + prizes))


def partition(problem: Problem, task: Partition) -> Partitioned:
    """HiGHS keeps a thread pool for each thread that calls it, and refuses to run with another size.

    So it gets a thread of its own, where it never meets a model of the user's.
    """
    if task.plan.routes == 0 or len(task.routes) == 0:
        return Partitioned(task.plan)
    with ThreadPoolExecutor(1, thread_name_prefix="highs") as private:
        try:
            return Partitioned(private.submit(_partition, problem, task).result())
        except HaltedError:
            return Partitioned(replace(task.plan, cost=np.inf))
        except HighsError as error:
            return Partitioned(task.plan, str(error))
