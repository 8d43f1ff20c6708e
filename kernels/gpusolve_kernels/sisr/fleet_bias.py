"""What the search adds to a change in cost, where chance alone would not change the number of routes.

Both biases are in temperatures, and so fade as the search cools.
"""

import math

from gpusolve_kernels.jit import inlined, larger
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.segments.arrays import Route
from gpusolve_kernels.segments.editing import capacity_of
from gpusolve_kernels.sisr.unassigned import loses_many_prizes
from gpusolve_kernels.sisr.workspace import Workspace

SHORT_ROUTE = 15.0  # Stops. Such a route is emptied by chance often enough.
ROUTE_CREDIT = 10.0


@inlined
def packing(problem: Problem, space: Workspace, route: Route) -> float:
    """A measure that is concave in a route's load, so that moving a customer to a fuller route lowers its sum."""
    capacity = capacity_of(problem, route, 0)
    if route.legs == 1 or not 0.0 < capacity < math.inf:
        return 0.0
    spare = larger(space.room[route.buffer, 0] / capacity, 0.0)
    return 1.0 - spare * spare


@inlined
def towards_fewer_routes(problem: Problem, space: Workspace) -> float:
    """Favour uneven loads, by which a long route is emptied step by step."""
    state = space.state
    change = 0.0
    for index in range(state.touched):
        slot = space.touched[index]
        change += packing(problem, space, space.routes[slot]) - packing(problem, space, space.kept_routes[slot])
    mean_length = problem.node_count / max(state.driven_routes, 1)
    return state.temperature * change * state.pressure * larger(mean_length - SHORT_ROUTE, 0.0)


@inlined
def towards_more_routes(space: Workspace) -> float:
    """Favour a new route, which earns its way only once it has gathered many prizes."""
    opened = 0
    for index in range(space.state.touched):
        slot = space.touched[index]
        opened += int(space.routes[slot].legs > 1) - int(space.kept_routes[slot].legs > 1)
    return -opened * ROUTE_CREDIT * space.state.temperature


@inlined
def fleet_bias(problem: Problem, space: Workspace) -> float:
    return towards_more_routes(space) if loses_many_prizes(space) else towards_fewer_routes(problem, space)
