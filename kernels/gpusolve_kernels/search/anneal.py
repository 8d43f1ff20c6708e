"""The search loop. One source serves a CPU thread and a warp."""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.halting import STOP, is_halted
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.basis.workspace import State
from gpusolve_kernels.chance import uniform
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed, smaller
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.absence import (
    NO_SEED,
    add_absent,
    drop_recalled,
    lack_of,
    pending_price,
    recall_any,
    recall_some,
    unlink_order,
)
from gpusolve_kernels.search.audit import audit_plan
from gpusolve_kernels.search.company import serve_in_company
from gpusolve_kernels.search.plans import exact_cost, load, price_alone, store
from gpusolve_kernels.search.recreate import recreate
from gpusolve_kernels.search.routes import conclude
from gpusolve_kernels.search.ruin import ruin
from gpusolve_kernels.search.slopes import slope_change
from gpusolve_kernels.workspace import Workspace

# Where customers may need company, a small problem affords more thorough iterations, and needs them.
THOROUGH_CUSTOMERS = 6.0
MOST_THOROUGH = 0.5


class Trial(NamedTuple):
    """An iteration that is decided, and is still to be kept or taken back."""

    is_accepted: bool
    margin: float  # By how much it is below its threshold.
    recalled: int  # Of the absent.
    change: float  # In cost.
    felt: float  # With the slope towards fewer routes, or more.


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
def eases_absence(problem: Problem, space: Workspace, recalled: int) -> bool:
    """The paper's rule for a smaller fleet: leave out fewer customers, or ones seldom left out."""
    state = space.state
    burden = lack = 0
    for index in range(recalled):
        customer = space.absent[state.absent - 1 - index]
        lack -= lack_of(problem, customer)
        burden -= space.absences[customer] * lack_of(problem, customer)
    for index in range(state.pending):
        customer = space.pending[index]
        lack += lack_of(problem, customer)
        burden += space.absences[customer] * lack_of(problem, customer)
        space.absences[customer] += 1
    return lack < 0 or burden <= 0


@inlined
def thorough_rate(problem: Problem, state: State) -> float:
    if not problem.has_shortcuts:
        return state.thorough_rate
    affordable = THOROUGH_CUSTOMERS / (problem.node_count - problem.first_customer)
    return larger(state.thorough_rate, smaller(affordable, MOST_THOROUGH))


@inlined
def rebuild(problem: Problem, space: Workspace, allowance: float, in_company: bool, may_poach: bool) -> bool:
    """Recreate. With `in_company`, those who fit nowhere alone are then tried in chains, while that helps."""
    state = space.state
    if in_company and may_poach and state.pending > 0 and uniform(state) < 0.5:
        serve_in_company(problem, space, False)  # Before the others have taken every vehicle.
    while recreate(problem, space, allowance):
        if not in_company or state.pending == 0:
            return True
        poaches = may_poach and uniform(state) < 0.5
        in_company = serve_in_company(problem, space, poaches)
        may_poach = may_poach and not poaches  # Once is enough, and so the loop ends.
        if not (in_company or poaches):
            return True
    return False


@inlined
def attempt(problem: Problem, space: Workspace, building: bool) -> Trial:
    """Ruin, recreate and decide. While `building`, only insert everyone who is absent."""
    state = space.state
    state.pending = 0
    state.building = building
    state.thorough = building or uniform(state) < thorough_rate(problem, state)
    in_company = problem.has_shortcuts and state.thorough
    seed = signed(NO_SEED)
    if building or in_company:
        recall_any(problem, space, state.absent)
    else:
        seed = recall_some(problem, space)
    recalled = state.pending
    # The threshold is drawn first, so that a hopeless iteration can end early.
    threshold = pending_price(problem, space) - state.temperature * math.log(uniform(state))
    if building or state.shrinking:
        threshold = math.inf
    accepted = building or ruin(problem, space, seed, in_company)
    if accepted:
        change, doubt = value_change(space)
        allowance = math.inf if state.thorough else threshold + doubt - change
        accepted = rebuild(problem, space, allowance, in_company, not building)
    if problem.has_optional:
        state.forced = 0
        state.founds = False
    if accepted and state.shrinking and not building:
        accepted = eases_absence(problem, space, recalled)
    if not accepted:
        return Trial(False, 0.0, recalled, 0.0, 0.0)
    change = cost_change(problem, space)
    felt = change + slope_change(problem, space)
    rise = felt + pending_price(problem, space)
    return Trial(rise < threshold, threshold - rise, recalled, change, felt)


@inlined
def accept(problem: Problem, space: Workspace, trial: Trial) -> None:
    state = space.state
    state.cost += trial.change
    drop_recalled(problem, space, trial.recalled)
    for index in range(state.pending):
        add_absent(problem, space, space.pending[index])
    conclude(problem, space, True)


@inlined
def reject(problem: Problem, space: Workspace, trial: Trial) -> None:
    for index in range(space.state.absent - trial.recalled, space.state.absent):
        unlink_order(problem, space, space.absent[index])
    conclude(problem, space, False)


@inlined
def is_best(state: State) -> bool:
    if state.lack != state.best_lack:
        return state.lack < state.best_lack
    return state.cost + state.prizes < state.best_cost - SLACK


@inlined
def note_best(space: Workspace) -> None:
    state = space.state
    if is_best(state):
        state.best_lack = state.lack
        state.best_cost = state.cost + state.prizes
        store(space, space.best_row)


@kernel_function
def anneal(problem: Problem, space: Workspace) -> None:
    """Do `state.iterations` iterations, unless halted. The first call loads `row`, and a later one carries on."""
    state = space.state
    building = not state.loaded
    if building:
        load(problem, space, space.row, True)
        price_alone(problem, space)
        state.loaded = True
        state.best_lack = state.lack + 1
    while building or (
        state.iterations > 0 and not (is_halted(problem, STOP) or (state.shrinking and state.lack == 0))
    ):
        trial = attempt(problem, space, building)
        if trial.is_accepted:
            accept(problem, space, trial)
        else:
            reject(problem, space, trial)
        if problem.is_checked:
            audit_plan(problem, space)
        if not building:
            state.iterations -= 1
            state.temperature *= state.cooling
        building = False
        note_best(space)
    store(space, space.row)
