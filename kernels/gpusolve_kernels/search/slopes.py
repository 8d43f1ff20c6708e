"""Slopes that the search feels on top of the cost, where chance alone would not change the number of routes.

Both are in temperatures, and so fade as the search cools.
"""

from gpusolve_kernels.basis.workspace import Route
from gpusolve_kernels.constraints import units
from gpusolve_kernels.jit import inlined
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.absence import leaves_many_prizes
from gpusolve_kernels.workspace import Workspace

SHORT_ROUTE = 15.0
ROUTE_CREDIT = 10.0


@inlined
def packing(problem: Problem, route: Route) -> float:
    """Concave in the load, so that moving a customer to a fuller route lowers the sum."""
    if route.customers == 0:
        return 0.0
    spare = 1.0 - units.fullness(problem, route)
    return 1.0 - spare * spare


@inlined
def towards_fewer_routes(problem: Problem, space: Workspace) -> float:
    """A long route is never emptied by chance."""
    change = 0.0
    state = space.state
    for index in range(state.touched):
        slot = space.touched[index]
        change += packing(problem, space.routes[slot]) - packing(problem, space.kept.routes[slot])
    mean_length = problem.node_count / max(state.driven_routes, 1)
    return change * state.pressure * state.temperature * max(mean_length - SHORT_ROUTE, 0.0)


@inlined
def towards_more_routes(space: Workspace) -> float:
    """A new route earns its way only once it has gathered many prizes."""
    opened = 0
    for index in range(space.state.touched):
        slot = space.touched[index]
        opened += int(space.routes[slot].customers > 0) - int(space.kept.routes[slot].customers > 0)
    return -opened * ROUTE_CREDIT * space.state.temperature


@inlined
def slope_change(problem: Problem, space: Workspace) -> float:
    if leaves_many_prizes(problem, space.state):
        return towards_more_routes(space)
    return towards_fewer_routes(problem, space)
