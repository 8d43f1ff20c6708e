"""Orders that must share a route. They are retried together, and inserted one after another."""

import math

from gpusolve_kernels.jit import inlined, kernel_function, signed, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.segments import rules
from gpusolve_kernels.segments.arrays import NOWHERE, WINNER
from gpusolve_kernels.segments.editing import adopt
from gpusolve_kernels.sisr.routes import dissolve, is_feasible, tidy
from gpusolve_kernels.sisr.trials import cheapest_trial_in
from gpusolve_kernels.sisr.trips import cheapest_trip_in
from gpusolve_kernels.sisr.unassigned import retry_if_unassigned
from gpusolve_kernels.sisr.workspace import Workspace


@kernel_function
def retry_groups(space: Workspace) -> None:
    """Also retry the unassigned orders that are in a group with a retried one."""
    for index in range(space.state.retried):
        customer = space.removed[index]
        other = space.next_member[customer]
        while other != customer:
            retry_if_unassigned(space, other)
            other = space.next_member[other]


@inlined
def bring_forward(problem: Problem, space: Workspace, index: int, count: int) -> None:
    """Let another of an order's group have the next turn, before other orders fill their route."""
    ordered = space.ordered
    for later in range(index + 1, count):
        if rules.group_of(problem, ordered[later]) == rules.group_of(problem, ordered[index]):
            ordered[index + 1], ordered[later] = ordered[later], ordered[index + 1]
            return


@kernel_function
def place_at_home(problem: Problem, space: Workspace, customer: int, most: float, home: int) -> float:
    """Insert an order into the route that has its group. Returns the cost, or infinity if it is left out."""
    if space.routes[home].estimate == math.inf:
        return math.inf
    winner = cheapest_trial_in(problem, space, unsigned(home), customer, most)
    if space.has_trips:
        winner = cheapest_trip_in(problem, space, signed(home), customer, winner)
    if winner.slot == NOWHERE:
        return math.inf
    adopt(space, unsigned(WINNER), unsigned(home))
    return winner.delta


@kernel_function
def finish_routes(problem: Problem, space: Workspace) -> None:
    """Leave out the orders that lack others of their group. A route that does not hold without them is taken apart."""
    for index in range(space.state.touched):
        route = space.routes[space.touched[index]]
        before = space.state.removed
        removed = -1
        while removed != space.state.removed:
            removed = space.state.removed
            rules.finish(problem, space, route)
            if space.state.removed != removed:
                tidy(problem, space, route)
        if removed != before and not is_feasible(problem, space, route):
            dissolve(problem, space, route)
