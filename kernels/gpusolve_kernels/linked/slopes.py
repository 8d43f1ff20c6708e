"""What a team adds to a change in cost, to empty long routes. It is in temperatures, and so fades on cooling."""

from gpusolve_kernels.jit import inlined
from gpusolve_kernels.linked.constraints import units
from gpusolve_kernels.linked.stops import Route
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.problem import Problem

SHORT_ROUTE = 15.0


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
