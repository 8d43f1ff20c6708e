"""An epoch of one inner membrane: a pure function of the problem, a cell's rows, a random state and a budget."""

import threading
import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from gpusolve.encoding.sequences import LABELS
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve_kernels import rows
from gpusolve_kernels.basis.workspace import State
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cells import from_cell, members_of, separate, to_cell
from gpusolve_kernels.pricing.sequences import Memo, memo_for
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Indices, Integers, Longs, Table
from gpusolve_kernels.strips.allocation import allocate_strips, fits_strips
from gpusolve_kernels.strips.layout import Strips
from gpusolve_kernels.workspace import Workspace, allocate

LARGEST_CELL = 1400  # Customers.
LONG_ROUTE = 50  # Customers.
MEMO_SLOTS = 1 << 18
SLICE_SECONDS = 0.005  # Between looks at the clock.
FIRST_SLICE = 32  # Iterations.

Space = Workspace | Strips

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
    keeps_all: bool = False  # No customer who is served need ever be left out.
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


def set_moves(state: State, moves: Moves) -> None:
    for name, value in vars(moves).items():
        setattr(state, name, value)


def cooling_factor(hot: float, cold: float, steps: float) -> float:
    return float((cold / hot) ** (1 / max(steps, 1))) if hot > 0 else 1.0


def _candidate(row: Integers, cost: float, lack: int, members: Indices, cell: Problem) -> Candidate:
    left_out = nobody()
    if lack or cell.has_optional:
        served = np.zeros(len(members), bool)
        served[row[row > 0]] = served[: cell.first_customer] = True
        left_out = members[~served].astype(np.int32)
    return Candidate(
        from_cell(row, members), float(cost), left_out, given_lack=int(lack) if cell.has_optional else None
    )


def _anneal(cell: Problem, space: Space) -> None:
    if isinstance(space, Strips):
        launchers.anneal_strips(cell, space)
    else:
        launchers.anneal(cell, space)


def _run_for(cell: Problem, space: Space, epoch: Epoch, started: float, seconds: float) -> int:
    """Search in slices, each sized by the speed so far, to end on time."""
    state = space.state
    hot, cold = epoch.temperatures
    done = 0
    count = FIRST_SLICE
    now = began = time.perf_counter()
    while now < started + seconds or done == 0:
        state.iterations = count
        state.temperature = hot * cooling_factor(hot, cold, 1) ** min((now - started) / seconds, 1.0)
        _anneal(cell, space)
        done += count - state.iterations
        now = time.perf_counter()
        if state.iterations:
            break
        speed = done / (now - began)
        slice_seconds = min(started + seconds - now, max(SLICE_SECONDS, seconds / 4))
        count = 1 + int(min(speed * slice_seconds, 8 * done))
    return int(done)


def _run_iterations(cell: Problem, space: Space, epoch: Epoch) -> int:
    state = space.state
    state.iterations = epoch.iterations
    state.temperature = epoch.temperatures[0]
    state.cooling = cooling_factor(*epoch.temperatures, epoch.iterations)
    _anneal(cell, space)
    return epoch.iterations - int(state.iterations)


def cell_of(problem: Problem, epoch: Epoch) -> tuple[Indices, Problem]:
    """Its members, and the cell itself."""
    plan = epoch.plan
    members = members_of(problem, rows.join([plan.row[plan.row >= problem.first_customer], plan.absent]))
    return members, replace(separate(problem, members, epoch.fleet), dissatisfaction_price=epoch.dissatisfaction_price)


def start_workspace(space: Space, cell: Problem, epoch: Epoch) -> None:
    space.row[: len(epoch.plan.row)] = to_cell(epoch.plan.row, cell.first_customer)
    set_moves(space.state, epoch.moves)
    space.state.random = epoch.random
    space.state.shrinking = epoch.shrinking
    space.state.forced = len(epoch.plan.absent) if epoch.is_first else 0
    space.state.cooling = 1.0


def outcome_of(space: Space, cell: Problem, members: Indices, iterations: int, absences: Integers) -> Outcome:
    state = space.state
    current = _candidate(space.row, state.cost + state.prizes, state.lack, members, cell)
    best = _candidate(space.best_row, state.best_cost, state.best_lack, members, cell)
    return Outcome(current, best, iterations, absences)


def _most_routes(epoch: Epoch) -> int:
    plan = epoch.plan
    return max(min(int(epoch.fleet.sum()), 2 * plan.routes + len(plan.absent) + 16), plan.routes)


def _workspace(cell: Problem, epoch: Epoch, memo: Table[Memo]) -> Workspace:
    space = replace(allocate(cell, _most_routes(epoch), LABELS, 1), memo=memo)
    start_workspace(space, cell, epoch)
    return space


def _for_strips(moves: Moves, plan: Candidate) -> Moves:
    """They do best with smaller ruins unless routes are long, and their hints make a thorough look seldom needed."""
    growth = min(max(plan.route_size / LONG_ROUTE, 1.0), 2.0)
    return replace(
        moves,
        mean_removed=max(moves.mean_removed * growth * 0.8, 1.0),
        longest_string=max(moves.longest_string * growth * 2 / 3, 1.0),
        thorough_rate=moves.thorough_rate / 4,
    )


def _strips(cell: Problem, epoch: Epoch, memo: Table[Memo]) -> Strips | None:
    """The faster form, if it can hold this cell. It can neither complete a plan nor repair one."""
    plan = epoch.plan
    if not (epoch.keeps_all and plan.routes and len(plan.absent) == 0 and cell.has_matrix and fits_strips(cell)):
        return None
    longest = int(np.diff(np.flatnonzero(plan.row < 0), append=len(plan.row)).max())
    space = allocate_strips(cell, _most_routes(epoch), longest, LABELS, memo)
    start_workspace(space, cell, replace(epoch, moves=_for_strips(epoch.moves, plan)))
    launchers.anneal_strips(cell, space)
    return space if np.isfinite(space.state.cost) else None


def search_epoch(problem: Problem, epoch: Epoch) -> Outcome:
    started = time.perf_counter()
    members, cell = cell_of(problem, epoch)
    memo = _memo(problem)
    space = _strips(cell, epoch, memo) or _workspace(cell, epoch, memo)
    absences = epoch.absences.copy()
    if epoch.shrinking and isinstance(space, Workspace):
        space.absences[:] = absences[members]
    if epoch.seconds:
        done = _run_for(cell, space, epoch, started, epoch.seconds)
    else:
        done = _run_iterations(cell, space, epoch)
    if epoch.shrinking and isinstance(space, Workspace):
        absences[members] = space.absences
    return outcome_of(space, cell, members, done, absences)
