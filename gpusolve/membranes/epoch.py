"""An epoch of one inner membrane: a pure function of the problem, a cell's rows, a random state and a budget."""

import threading
import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from gpusolve.encoding.sequences import LABELS
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve_kernels import rows
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cells import from_cell, members_of, separate, to_cell
from gpusolve_kernels.pricing.sequences import Memo, memo_for
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Indices, Integers, Longs, Table, columns
from gpusolve_kernels.sisr.unassigned import FOUNDERS
from gpusolve_kernels.sisr.workspace import Workspace, allocate

LARGEST_CELL = 1400  # Customers.
LONG_ROUTE = 50  # Customers.
MEMO_SLOTS = 1 << 18
SLICE_SECONDS = 0.005  # Between looks at the clock.
FIRST_SLICE = 32  # Iterations.
GROWTH = 2  # Within one epoch, a route may become this many times the longest,
SPARE_STOPS = 4  # and this many stops more.

_thread = threading.local()


@dataclass(frozen=True)
class Moves:
    """The settings of ruin and recreate, named as in the search's state."""

    mean_removed: float
    longest_string: float
    split_rate: float
    split_stop: float
    blink_rate: float
    rewire_rate: float
    thorough_rate: float
    nearest: int
    absence_cost: float
    pressure: float
    ejections: int


@dataclass(frozen=True)
class Epoch:
    """Runs for `seconds` if they are given, or else for `iterations`."""

    plan: Candidate
    fleet: Longs  # [vehicle type]
    moves: Moves
    random: int
    temperatures: tuple[float, float] = (0.0, 0.0)
    iterations: int = 0
    seconds: float | None = None
    dissatisfaction_price: float = 0.0
    shrinking: bool = False
    is_first: bool = False  # Then it starts by serving all that it can, whatever their prizes.
    absences: Integers = field(default_factory=nobody)  # [node], while shrinking


class Outcome(NamedTuple):
    current: Candidate
    best: Candidate
    iterations: int
    absences: Integers


def _memo(problem: Problem) -> Table[Memo]:
    """The thread's memo of prices outlives the epoch. It changes only how soon they are known."""
    if getattr(_thread, "nodes", None) is not problem.nodes:
        _thread.nodes = problem.nodes
        _thread.memo = memo_for(problem, MEMO_SLOTS)
    return _thread.memo


def cooling_factor(hot: float, cold: float, steps: float) -> float:
    return float((cold / hot) ** (1 / max(steps, 1))) if hot > 0 else 1.0


def candidate_of(row: Integers, cost: float, lack: int, members: Indices, cell: Problem) -> Candidate:
    """A cell's plan in the problem's own numbers."""
    left_out = nobody()
    if lack or cell.has_optional:
        served = np.zeros(len(members), bool)
        served[row[row > 0]] = served[: cell.first_customer] = True
        left_out = members[~served].astype(np.int32)
    return Candidate(
        from_cell(row, members), float(cost), left_out, given_lack=int(lack) if cell.has_optional else None
    )


def _run_for(cell: Problem, space: Workspace, epoch: Epoch, started: float, seconds: float) -> int:
    """Search in slices, each sized by the speed so far, to end on time."""
    state = space.state
    hot, cold = epoch.temperatures
    done = 0
    count = FIRST_SLICE
    now = began = time.perf_counter()
    while now < started + seconds or done == 0:
        state.iterations = count
        state.temperature = hot * cooling_factor(hot, cold, 1) ** min((now - started) / seconds, 1.0)
        launchers.anneal_routes(cell, space)
        done += count - state.iterations
        now = time.perf_counter()
        if state.iterations:
            break
        speed = done / (now - began)
        slice_seconds = min(started + seconds - now, max(SLICE_SECONDS, seconds / 4))
        count = 1 + int(min(speed * slice_seconds, 8 * done))
    return int(done)


def _run_iterations(cell: Problem, space: Workspace, epoch: Epoch) -> int:
    state = space.state
    state.iterations = epoch.iterations
    state.temperature = epoch.temperatures[0]
    state.cooling = cooling_factor(*epoch.temperatures, epoch.iterations)
    launchers.anneal_routes(cell, space)
    return epoch.iterations - int(state.iterations)


def cell_of(problem: Problem, epoch: Epoch) -> tuple[Indices, Problem]:
    """Its members, and the cell itself."""
    plan = epoch.plan
    members = members_of(problem, rows.join([plan.row[plan.row >= problem.first_customer], plan.absent]))
    return members, replace(separate(problem, members, epoch.fleet), dissatisfaction_price=epoch.dissatisfaction_price)


def _scaled(moves: Moves, plan: Candidate) -> Moves:
    """Make ruins smaller unless routes are long. With hints, a thorough look is seldom needed."""
    growth = min(max(plan.route_size / LONG_ROUTE, 1.0), 2.0)
    return replace(
        moves,
        mean_removed=max(moves.mean_removed * growth * 0.8, 1.0),
        longest_string=max(moves.longest_string * growth * 2 / 3, 1.0),
        thorough_rate=moves.thorough_rate / 4,
    )


def _most_routes(epoch: Epoch) -> int:
    plan = epoch.plan
    return max(min(int(epoch.fleet.sum()), 2 * plan.routes + len(plan.absent) + 16), plan.routes)


def _most_stops(cell: Problem, epoch: Epoch) -> int:
    """How long a route may grow in this epoch. Unless the unassigned have only prizes, one route may take them all."""
    plan = epoch.plan
    longest = int(np.diff(np.flatnonzero(plan.row < 0), append=len(plan.row)).max(initial=0))
    newcomers = len(plan.absent) if plan.lack or epoch.is_first or not plan.routes else FOUNDERS
    customers = cell.node_count - cell.first_customer
    return max(min(GROWTH * longest + newcomers + SPARE_STOPS, customers + cell.most_reloads + 1), longest)


def workspace_for(problem: Problem, cell: Problem, epoch: Epoch) -> Workspace:
    """Memory for a cell of the problem, with the epoch's plan and settings in it."""
    types = np.flatnonzero(columns(problem.vehicles)["count"]).astype(np.int32)
    space = allocate(cell, _most_routes(epoch), _most_stops(cell, epoch), types, LABELS, _memo(problem))
    space.row[: len(epoch.plan.row)] = to_cell(epoch.plan.row, cell.first_customer)
    for name, value in vars(_scaled(epoch.moves, epoch.plan)).items():
        setattr(space.state, name, value)
    space.state.random = epoch.random
    space.state.minimises_fleet = epoch.shrinking
    space.state.forced = len(epoch.plan.absent) if epoch.is_first else 0
    space.state.cooling = 1.0
    return space


def search_epoch(problem: Problem, epoch: Epoch) -> Outcome:
    started = time.perf_counter()
    members, cell = cell_of(problem, epoch)
    space = workspace_for(problem, cell, epoch)
    state = space.state
    absences = epoch.absences.copy()
    if epoch.shrinking:
        space.absences[:] = absences[members]
    if epoch.seconds:
        done = _run_for(cell, space, epoch, started, epoch.seconds)
    else:
        done = _run_iterations(cell, space, epoch)
    if epoch.shrinking:
        absences[members] = space.absences
    current = candidate_of(space.row, state.cost + state.prizes, state.priority, members, cell)
    best = candidate_of(space.best_row, state.best_cost, state.best_priority, members, cell)
    return Outcome(current, best, done, absences)
