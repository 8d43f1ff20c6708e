"""Many small cells of one plan, each searched with many seeds as one batch: the work that a GPU is given."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.epoch import Moves, cooling_factor
from gpusolve.membranes.separation import centres
from gpusolve_kernels import rows
from gpusolve_kernels.basis.workspace import State
from gpusolve_kernels.chance import random_states
from gpusolve_kernels.devices.batch_search import Batch, BatchSearcher
from gpusolve_kernels.devices.cells import from_cell, members_of, separate, to_cell
from gpusolve_kernels.devices.gpu import is_out_of_memory
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Indices, Integers, Longs, columns, table

LAUNCH_SECONDS = 0.1
MEMORY_SHARE = 0.5  # Of what is free.
LARGEST_CELL = 400  # Customers. Longer routes are left to the CPU.
LEAST_GAIN = 1e-9


@dataclass(frozen=True)
class CellTask:
    """`groups` lists each cell's routes, by their numbers in the plan. Cells may overlap."""

    plan: Candidate
    groups: list[Longs]
    fleet: Longs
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
) -> list[Longs]:
    """Groups of two or more nearby routes, with up to about `customers` customers."""
    points, sizes = centres(network, plan.row)
    groups = []
    for centre in np.resize(generator.permutation(len(points)), count if len(points) else 0):
        blurred = np.hypot(*(points - points[centre]).T) * generator.uniform(1, 2, len(points))
        nearest = np.argsort(blurred, kind="stable")
        fitting = int(np.searchsorted(np.cumsum(sizes[nearest]), customers, side="right"))
        nearest = nearest[: max(fitting, 2)]
        if sizes[nearest].sum() <= LARGEST_CELL:
            groups.append(nearest)
    return groups


def make_batch(problem: Problem, task: CellTask) -> tuple[Batch, list[Indices]]:
    """The batch, and each cell's members."""
    routes = rows.split(task.plan.row)
    types = len(task.fleet)
    parts = [rows.join(routes[route] for route in group) for group in task.groups]
    members = [members_of(problem, part[part > 0]) for part in parts]
    spare = np.clip(task.fleet - rows.fleet_use(task.plan.row, types), 0, 1)
    cells = [separate(problem, nodes, rows.fleet_use(part, types) + spare) for nodes, part in zip(members, parts)]
    states = columns(table(State, len(parts) * task.seeds))
    for name, value in vars(task.moves).items():
        states[name] = value
    states["cell"] = np.arange(len(states)) // task.seeds
    states["random"] = random_states(np.random.default_rng(task.random), len(states))
    states["temperature"] = task.temperatures[0]
    states["cooling"] = cooling_factor(*task.temperatures, task.iterations)
    starts = rows.stack([to_cell(part, problem.first_customer) for part in parts])
    return Batch(cells, starts, states, task.seeds, routes=max(map(len, task.groups)) + 2), members


def _load(problem: Problem, task: CellTask, searcher: BatchSearcher) -> tuple[CellTask, list[Indices]]:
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


class Gain(NamedTuple):
    saving: float
    group: Longs
    row: Integers
    more_vehicles: Longs


def _gain(problem: Problem, group: Longs, old: Integers, new: Integers, old_cost: float) -> Gain | None:
    """A cell counts only if it has the same customers, and is cheaper when the host prices it in float64."""
    if not np.array_equal(np.sort(new[new > 0]), np.sort(old[old > 0])):
        return None
    cost = route_prices(problem, new).costs.sum()
    types = len(problem.vehicles)
    gain = Gain(old_cost - cost, group, new, rows.fleet_use(new, types) - rows.fleet_use(old, types))
    return gain if cost < old_cost * (1 - LEAST_GAIN) else None


def _improved(problem: Problem, task: CellTask, members: list[Indices], found: Integers, claimed: Floats) -> Found:
    """The plan with the best cells that share no route."""
    routes = rows.split(task.plan.row)
    costs = route_prices(problem, task.plan.row).costs
    gains = []
    for group, nodes, row, cost in zip(task.groups, members, found, claimed):
        if cost < costs[group].sum() * (1 - LEAST_GAIN):
            old = rows.join(routes[route] for route in group)
            if gain := _gain(problem, group, old, from_cell(row, nodes), costs[group].sum()):
                gains.append(gain)
    kept = np.ones(len(routes), bool)
    added = []
    total = costs.sum()
    spare = task.fleet - rows.fleet_use(task.plan.row, len(task.fleet))
    for gain in sorted(gains, key=lambda each: -each.saving):
        if kept[gain.group].all() and (gain.more_vehicles <= spare).all():
            kept[gain.group] = False
            spare = spare - gain.more_vehicles
            total -= gain.saving
            added.append(gain.row)
    row = rows.join([*(route for route, keep in zip(routes, kept) if keep), *added])
    return Found(Candidate(row, float(total), task.plan.absent), [gain.row for gain in gains], len(task.groups))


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
