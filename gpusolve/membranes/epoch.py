"""An epoch of one inner membrane: a pure function of the problem, a subproblem's rows, a random state and a budget."""

import math
import threading
import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpusolve.encoding.sequences import LABELS
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.model.balance import NO_LEVEL, Level
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.subproblem import Subproblem
from gpusolve_kernels.pricing.sequences import Memo, memo_for
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Longs, Table, columns, overwrite
from gpusolve_kernels.sisr.unassigned import FOUNDERS
from gpusolve_kernels.sisr.workspace import Workspace, allocate, resize

LARGEST_SUBPROBLEM = 1400  # Customers.
LONG_ROUTE = 50  # Customers.
MOST_CROSSINGS = 10  # In an iteration.
LOCAL_HEAT = 0.7
USUAL_RUIN = 0.8  # Times `mean_removed`,
SMALL_RUIN = 0.6  # and where a large plan has CROSS exchange too.
MEMO_SLOTS = 1 << 18
HEADROOM = 1.3  # In a workspace, so that it serves many epochs.

# The search looks at the clock between slices of iterations.
FIRST_SLICE = 32  # Where the speed is not known.
SLICE_GROWTH = 30  # Times all the iterations so far.
LONGEST_SLICE = 0.6  # Of an epoch: the longest slice.
EARLY = 0.02  # An epoch may end this share too soon.

GROWTH = 2  # Within one epoch, a route may become this many times the longest,
SPARE_STOPS = 4  # and this many stops more.


@dataclass(frozen=True)
class Moves:
    """The settings of ruin and recreate, named as in the search's state."""

    mean_removed: float
    longest_string: float
    split_rate: float
    split_stop: float
    blink_rate: float
    two_opt_rate: float
    cross_rate: float
    full_neighbourhood_rate: float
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
    level: Level = NO_LEVEL
    minimises_fleet: bool = False
    is_first: bool = False  # Then it starts by serving all that it can, whatever their prizes.
    absences: Integers = field(default_factory=nobody)  # [node], in fleet minimisation


class Outcome(NamedTuple):
    current: Candidate
    best: Candidate
    iterations: int
    absences: Integers


def cooling_factor(hot: float, cold: float, steps: float) -> float:
    return float((cold / hot) ** (1 / max(steps, 1))) if hot > 0 else 1.0


def _run_for(problem: Problem, space: Workspace, epoch: Epoch, started: float, seconds: float) -> int:
    """Search in slices, each sized by the speed so far, to end on time."""
    hot, cold = epoch.temperatures
    done = 0
    speeds = _memory.speeds
    count = max(int(LONGEST_SLICE * seconds * speeds[epoch.minimises_fleet]), FIRST_SLICE)
    now = began = time.perf_counter()
    while now < started + (1 - EARLY) * seconds or done == 0:
        temperature = hot * cooling_factor(hot, cold, 1) ** min((now - started) / seconds, 1.0)
        left = launchers.anneal_routes(problem, space, count, temperature, 1.0)
        done += count - left
        now = time.perf_counter()
        if left:
            break
        speed = speeds[epoch.minimises_fleet] = done / (now - began)
        count = 1 + int(min(speed * min(started + seconds - now, LONGEST_SLICE * seconds), SLICE_GROWTH * done))
    return done


def _run_iterations(problem: Problem, space: Workspace, epoch: Epoch) -> int:
    cooling = cooling_factor(*epoch.temperatures, epoch.iterations)
    return epoch.iterations - launchers.anneal_routes(problem, space, epoch.iterations, epoch.temperatures[0], cooling)


def _settings(whole: Problem, epoch: Epoch) -> dict[str, float]:
    """The search's state at the start.

    Long routes need larger ruins, unless CROSS exchange reshapes them.
    Hints spare most searches of the full neighbourhood.
    """
    settings: dict[str, float] = dict(vars(epoch.moves))
    route_size = epoch.plan.route_size
    cross_rate = settings.pop("cross_rate")
    crossings = (
        0 if epoch.minimises_fleet or whole.has_ties else min(math.ceil(cross_rate * route_size), MOST_CROSSINGS)
    )
    growth = 1.0 if crossings else min(max(route_size / LONG_ROUTE, 1.0), 2.0)
    ruin = SMALL_RUIN if crossings and whole.node_count > LARGEST_SUBPROBLEM else USUAL_RUIN
    return settings | {
        "mean_removed": max(epoch.moves.mean_removed * growth * ruin, 1.0),
        "longest_string": max(epoch.moves.longest_string * growth * 2 / 3, 1.0),
        "full_neighbourhood_rate": epoch.moves.full_neighbourhood_rate / 4,
        "crossings": crossings,
        "local_heat": LOCAL_HEAT if crossings and route_size > LONG_ROUTE else 0.0,
        "random": epoch.random,
        "minimises_fleet": epoch.minimises_fleet,
        "forced": len(epoch.plan.unassigned) if epoch.is_first else 0,
    }


def _most_routes(epoch: Epoch) -> int:
    plan = epoch.plan
    return max(min(int(epoch.fleet.sum()), 2 * plan.routes + len(plan.unassigned) + 16), plan.routes)


def _most_stops(subproblem: Subproblem, epoch: Epoch) -> int:
    """How long a route may grow in this epoch. Unless the unassigned have only prizes, one route may take them all."""
    plan = epoch.plan
    problem = subproblem.problem
    longest = subproblem.longest_route
    newcomers = len(plan.unassigned) if plan.unassigned_priority or epoch.is_first or not plan.routes else FOUNDERS
    customers = problem.node_count - problem.first_customer
    return max(min(GROWTH * longest + newcomers + SPARE_STOPS, customers + problem.most_reloads + 1), longest)


class _Memory(threading.local):
    """What a thread keeps from one epoch for the next. It changes an epoch's speed, and never its outcome."""

    subproblem: Subproblem | None = None
    space: Workspace | None = None
    memo: Table[Memo]
    speeds: list[float]  # Iterations a second in the last epoch of a cooling, and of fleet minimisation.


_memory = _Memory()


def _subproblem_for(whole: Problem, plan: Candidate) -> Subproblem:
    nodes = whole.first_customer + int(np.count_nonzero(plan.row >= whole.first_customer)) + len(plan.unassigned)
    if _memory.subproblem is None or _memory.subproblem.whole is not whole:
        _memory.memo = memo_for(whole, MEMO_SLOTS)
        _memory.speeds = [0.0, 0.0]
    if _memory.subproblem is None or not _memory.subproblem.suits(whole, nodes):
        _memory.subproblem = _memory.space = None  # So that the old and the new are never both held.
        _memory.subproblem = Subproblem(whole, nodes)
    return _memory.subproblem


def _workspace_for(subproblem: Subproblem, epoch: Epoch) -> Workspace:
    routes = _most_routes(epoch)
    stops = _most_stops(subproblem, epoch)
    if _memory.space is None or not resize(_memory.space, routes, stops):
        types = np.flatnonzero(columns(subproblem.whole.vehicles)["count"]).astype(np.int32)
        roomy = (int(HEADROOM * routes), int(HEADROOM * stops))
        _memory.space = allocate(subproblem.problem, *roomy, types, LABELS, _memory.memo)
        resize(_memory.space, routes, stops)
    return _memory.space


def set_up(whole: Problem, epoch: Epoch) -> tuple[Subproblem, Workspace]:
    """An epoch's subproblem, and a workspace with its plan and settings. They last until this thread's next epoch."""
    plan = epoch.plan
    subproblem = _subproblem_for(whole, plan)
    row = subproblem.cut(plan.row, plan.unassigned, epoch.fleet, epoch.dissatisfaction_price)
    if whole.has_balance:
        subproblem.problem.assign(fair_share=epoch.level.share, imbalance_rate=epoch.level.rate)
    space = _workspace_for(subproblem, epoch)
    space.row[: len(row)] = row
    overwrite(space.state, **_settings(whole, epoch))
    return subproblem, space


def _candidate(subproblem: Subproblem, own_row: Integers, cost: float, unassigned_priority: int) -> Candidate:
    row, unassigned = subproblem.whole_row(own_row)
    return Candidate(
        row, cost, unassigned, given_priority=unassigned_priority if subproblem.whole.has_optional else None
    )


def search_epoch(whole: Problem, epoch: Epoch) -> Outcome:
    """Anneal an epoch's plan, as a subproblem of the whole."""
    started = time.perf_counter()
    subproblem, space = set_up(whole, epoch)
    absences = epoch.absences
    if epoch.minimises_fleet:
        space.absences[: len(subproblem.members)] = absences[subproblem.members]
    if epoch.seconds:
        done = _run_for(subproblem.problem, space, epoch, started, epoch.seconds)
    else:
        done = _run_iterations(subproblem.problem, space, epoch)
    if epoch.minimises_fleet:
        absences = absences.copy()
        absences[subproblem.members] = space.absences[: len(subproblem.members)]
    state = space.state
    current = _candidate(subproblem, space.row, float(state.cost + state.prizes), int(state.priority))
    best = _candidate(subproblem, space.best_row, float(state.best_cost), int(state.best_priority))
    return Outcome(current, best, done, absences)
