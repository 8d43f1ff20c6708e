"""An epoch of one inner membrane: a pure function of the problem, a cell's rows, a random state and a budget."""

import threading
import time
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve_kernels import rows
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Indices, Integers
from gpusolve_kernels.route.orders import memo_for
from gpusolve_kernels.search.cells import from_cell, members_of, separate, to_cell
from gpusolve_kernels.search.launch import anneal_rows
from gpusolve_kernels.search.workspace import allocate

LABELS = 4096
MEMO_SLOTS = 1 << 18
SLICE_SECONDS = 0.005  # Between looks at the clock.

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
    fleet: Any  # [vehicle type]
    moves: Moves
    random: int
    temperatures: tuple[float, float] = (0.0, 0.0)
    iterations: int = 0
    seconds: float | None = None
    dissatisfaction_price: float = 0.0
    shrinking: bool = False
    absences: Integers = field(default_factory=nobody)  # [node], while shrinking


class Outcome(NamedTuple):
    current: Candidate
    best: Candidate
    iterations: int
    absences: Integers


def _memo(problem: Problem) -> Any:
    """The thread's memo of prices outlives the epoch. It changes only how soon they are known."""
    if getattr(_thread, "nodes", None) is not problem.nodes:
        _thread.nodes = problem.nodes
        _thread.memo = memo_for(problem, MEMO_SLOTS, 1)
    return _thread.memo


def set_moves(state: Any, moves: Moves) -> None:
    for name, value in asdict(moves).items():
        state[name] = value


def cooling(hot: float, cold: float, steps: float) -> float:
    return float((cold / hot) ** (1 / max(steps, 1))) if hot > 0 else 1.0


def _candidate(row: Integers, cost: float, absent: int, members: Indices, first_customer: int) -> Candidate:
    left_out = nobody()
    if absent:
        served = np.zeros(len(members), bool)
        served[row[row > 0]] = served[:first_customer] = True
        left_out = members[~served].astype(np.int32)
    return Candidate(from_cell(row, members), float(cost), left_out)


def _run_for(cells: Problem, spaces: Any, epoch: Epoch, started: float, seconds: float) -> int:
    """Search in slices, each sized by the speed so far, to end on time."""
    state = spaces.state[0, 0]
    (hot, cold) = epoch.temperatures
    done = 0
    count = 32
    now = began = time.perf_counter()
    while now < started + seconds or not state.loaded:
        state.iterations = count
        state.temperature = hot * cooling(hot, cold, 1) ** min((now - started) / seconds, 1.0)
        anneal_rows(cells, spaces, 0, 1)
        done = done + count - state.iterations
        now = time.perf_counter()
        if state.iterations:
            break
        count = 1 + int(
            min(done / (now - began) * min(started + seconds - now, max(SLICE_SECONDS, seconds / 4)), 8 * done)
        )
    return int(done)


def search_epoch(problem: Problem, epoch: Epoch) -> Outcome:
    started = time.perf_counter()
    plan = epoch.plan
    first_customer = int(problem.rules[0].first_customer)
    members = members_of(problem, [rows.join([plan.row[plan.row > 0], plan.absent])])
    cells = separate(problem, members, epoch.fleet)
    cells.rules["dissatisfaction_price"] = epoch.dissatisfaction_price  # type: ignore[index, assignment]
    size = members.shape[1]
    slots = min(int(epoch.fleet.sum()), 2 * plan.routes + len(plan.absent) + 16)
    spaces: Any = allocate(problem, 1, size, max(slots, plan.routes), LABELS, 1)._replace(memo=_memo(problem))
    spaces.row[0, : len(plan.row)] = to_cell(plan.row, first_customer)
    if epoch.shrinking:
        spaces.absences[0] = epoch.absences[members[0]]
    state = spaces.state[0, 0]
    set_moves(state, epoch.moves)
    state.random = epoch.random
    state.shrinking = epoch.shrinking
    state.cooling = 1.0
    if epoch.seconds:
        done = _run_for(cells, spaces, epoch, started, epoch.seconds)
    else:
        state.iterations = epoch.iterations
        state.temperature = epoch.temperatures[0]
        state.cooling = cooling(*epoch.temperatures, epoch.iterations)
        anneal_rows(cells, spaces, 0, 1)
        done = epoch.iterations - int(state.iterations)
    absences = epoch.absences
    if epoch.shrinking:
        absences = absences.copy()
        absences[members[0]] = spaces.absences[0]
    return Outcome(
        _candidate(spaces.row[0], state.cost, state.absent, members[0], first_customer),
        _candidate(spaces.best_row[0], state.best_cost, state.best_absent, members[0], first_customer),
        done,
        absences,
    )
