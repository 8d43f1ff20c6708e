"""One iteration of a team's search. One source serves a CPU thread and a warp."""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.chance import uniform
from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.linked.absence import recall_some
from gpusolve_kernels.linked.links import unlink
from gpusolve_kernels.linked.plans import exact_cost, load, price_alone, store
from gpusolve_kernels.linked.recreate import recreate
from gpusolve_kernels.linked.routes import conclude
from gpusolve_kernels.linked.ruin import ruin
from gpusolve_kernels.linked.slopes import towards_fewer_routes
from gpusolve_kernels.linked.stops import State
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.problem import Problem


class Trial(NamedTuple):
    """An iteration that is decided, and is still to be kept or taken back."""

    is_accepted: bool
    margin: float  # By how much it is below its threshold.
    recalled: int  # Of the absent.
    felt: float  # The change in cost, with the slope towards fewer routes.


@inlined
def value_change(space: Workspace) -> tuple[float, float]:
    """The touched routes' change in value, and how far their old values were from the truth."""
    change = doubt = 0.0
    for index in range(space.state.touched):
        kept = space.kept.routes[space.touched[index]]
        change += space.routes[space.touched[index]].value - kept.value
        doubt += abs(kept.cost - kept.value)
    return change, doubt


@inlined
def cost_change(problem: Problem, space: Workspace) -> float:
    change = 0.0
    for index in range(space.state.touched):
        slot = space.touched[index]
        change += exact_cost(problem, space, slot) - space.kept.routes[slot].cost
    return change


@inlined
def attempt(problem: Problem, space: Workspace) -> Trial:
    """Ruin, recreate and decide."""
    state = space.state
    state.pending = 0
    state.thorough = uniform(state) < state.thorough_rate
    recall_some(space)
    recalled = state.pending
    # The threshold is drawn first, so that a hopeless iteration can end early.
    threshold = recalled * state.absence_cost - state.temperature * math.log(uniform(state))
    accepted = ruin(problem, space)
    if accepted:
        change, doubt = value_change(space)
        accepted = recreate(problem, space, math.inf if state.thorough else threshold + doubt - change)
    if not accepted:
        return Trial(False, 0.0, recalled, 0.0)
    felt = cost_change(problem, space) + towards_fewer_routes(problem, space)
    rise = felt + state.pending * state.absence_cost
    return Trial(rise < threshold, threshold - rise, recalled, felt)


@inlined
def reject(problem: Problem, space: Workspace, trial: Trial) -> None:
    for index in range(space.state.absent - trial.recalled, space.state.absent):
        unlink(space, space.absent[index])
    conclude(problem, space, False)


@inlined
def is_best(state: State) -> bool:
    if state.absent != state.best_absent:
        return state.absent < state.best_absent
    return state.cost < state.best_cost - SLACK


@inlined
def note_best(space: Workspace) -> None:
    state = space.state
    if is_best(state):
        state.best_absent = state.absent
        state.best_cost = state.cost
        store(space, space.best_row)


@kernel_function
def load_plan(problem: Problem, space: Workspace) -> None:
    """Make a workspace ready to search the plan in its `row`."""
    load(problem, space, space.row, True)
    price_alone(problem, space)
    space.state.best_absent = space.state.absent + 1
    note_best(space)


@kernel_function
def store_plan(space: Workspace) -> None:
    store(space, space.row)
