"""Many small cells of one plan, each searched with many seeds as one batch: the work that a GPU is given."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gpusolve.encoding.network import Network
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.epoch import Moves, cooling, set_moves
from gpusolve.membranes.orders import route_prices
from gpusolve.membranes.separation import centres
from gpusolve_kernels import rows
from gpusolve_kernels.chance import random_states
from gpusolve_kernels.devices.batch_search import Batch, BatchSearcher
from gpusolve_kernels.devices.gpu import is_out_of_memory
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Indices, Integers, table
from gpusolve_kernels.search.cells import from_cell, members_of, separate, to_cell
from gpusolve_kernels.search.workspace import State

LAUNCH_SECONDS = 0.1
MEMORY_SHARE = 0.5  # Of what is free.
LARGEST_CELL = 400  # Customers. Longer routes are left to the CPU.
LEAST_GAIN = 1e-9


@dataclass(frozen=True)
class CellTask:
    """`groups` lists each cell's routes, by their numbers in the plan. Cells may overlap."""

    plan: Candidate
    groups: list[Any]
    fleet: Any
    moves: Moves
    seeds: int
    iterations: int
    temperatures: tuple[float, float]
    random: int


class Found(NamedTuple):
    plan: Candidate
    routes: list[Integers]  # Of every cell that was improved.
    cells: int  # That fitted the device.


def cut_cells(
    network: Network, plan: Candidate, count: int, customers: int, generator: np.random.Generator
) -> list[Any]:
    """Groups of two or more nearby routes, with up to about `customers` customers."""
    points, sizes = centres(network, plan.row)
    groups = []
    for centre in np.resize(generator.permutation(len(points)), count if len(points) else 0):
        nearest = np.argsort(
            np.hypot(*(points - points[centre]).T) * generator.uniform(1, 2, len(points)), kind="stable"
        )
        nearest = nearest[: max(int(np.searchsorted(np.cumsum(sizes[nearest]), customers, side="right")), 2)]
        if sizes[nearest].sum() <= LARGEST_CELL:
            groups.append(nearest)
    return groups


def make_batch(problem: Problem, task: CellTask) -> tuple[Batch, Indices]:
    """The batch, and each cell's members."""
    routes = rows.split(task.plan.row)
    types = len(task.fleet)
    parts = [rows.join(routes[route] for route in group) for group in task.groups]
    members = members_of(problem, [part[part > 0] for part in parts])
    spare = np.clip(task.fleet - rows.fleet_use(task.plan.row, types), 0, 1)
    cells = separate(problem, members, [rows.fleet_use(part, types) + spare for part in parts])
    states = table(State, len(parts) * task.seeds)
    set_moves(states, task.moves)
    states["cell"] = np.arange(len(states)) // task.seeds
    states["random"] = random_states(np.random.default_rng(task.random), len(states))
    states["temperature"] = task.temperatures[0]
    states["cooling"] = cooling(*task.temperatures, task.iterations)
    starts = rows.stack([to_cell(part, problem.rules[0].first_customer) for part in parts])
    return Batch(cells, starts, states, task.seeds, slots=max(map(len, task.groups)) + 2), members


def _load(problem: Problem, task: CellTask, searcher: BatchSearcher) -> tuple[CellTask, Indices]:
    """As much of the task as fits: fewer cells first, and then fewer seeds."""
    while True:
        batch, members = make_batch(problem, task)
        wanted = len(batch.states)
        fitting = int(MEMORY_SHARE * searcher.free_bytes() / searcher.bytes_per_row(batch))
        try:
            if fitting >= wanted or wanted == 1:
                searcher.load(batch)
                searcher.advance(0)
                return task, members
        except Exception as error:
            if wanted == 1 or not is_out_of_memory(error):
                raise
        searcher.release()
        kept = max(min(fitting, wanted // 2), 1)
        task = replace(task, groups=task.groups[: max(kept // task.seeds, 1)], seeds=min(task.seeds, kept))


def _improved(problem: Problem, task: CellTask, members: Indices, found: Integers, claimed: Any) -> Found:
    """A cell counts only if it has the same customers, and is cheaper when the host prices it in float64."""
    routes = rows.split(task.plan.row)
    costs = route_prices(problem, task.plan.row)[0]
    types = len(task.fleet)
    gains = []
    for group, nodes, row, cost in zip(task.groups, members, found, claimed):
        bar = costs[group].sum() * (1 - LEAST_GAIN)
        if cost < bar:
            new = from_cell(row, nodes)
            old = rows.join(routes[route] for route in group)
            if (
                np.array_equal(np.sort(new[new > 0]), np.sort(old[old > 0]))
                and (cost := route_prices(problem, new)[0].sum()) < bar
            ):
                gains.append(
                    (costs[group].sum() - cost, group, new, rows.fleet_use(new, types) - rows.fleet_use(old, types))
                )
    kept = np.ones(len(routes), bool)
    added = []
    total = costs.sum()
    spare = task.fleet - rows.fleet_use(task.plan.row, types)
    for gain, group, new, needed in sorted(gains, key=lambda each: -each[0]):
        if kept[group].all() and (needed <= spare).all():
            kept[group] = False
            spare = spare - needed
            total = total - gain
            added.append(new)
    row = rows.join([*(route for route, keep in zip(routes, kept) if keep), *added])
    return Found(Candidate(row, float(total), task.plan.absent), [new for _, _, new, _ in gains], len(task.groups))


def search_cells(
    problem: Problem, task: CellTask, searcher: BatchSearcher, stop: Callable[[], bool] = lambda: False
) -> Found:
    """Launches size themselves to a tenth of a second. Unless `stop` cuts them short, that changes no outcome."""
    task, members = _load(problem, task, searcher)
    left = task.iterations
    step = 1
    while left > 0 and not stop():
        started = time.perf_counter()
        step = min(step, left)
        searcher.advance(step)
        left -= step
        step = max(min(int(step * LAUNCH_SECONDS / (time.perf_counter() - started + 1e-9)), 4 * step), 1)
    return _improved(problem, task, members, *searcher.best_rows())
