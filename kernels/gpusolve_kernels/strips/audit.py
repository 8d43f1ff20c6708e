"""What must hold of a plan on strips. Only the checked build tests it."""

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.jit import kernel_function
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.audit import is_close
from gpusolve_kernels.strips.editing import site_at
from gpusolve_kernels.strips.layout import Strips
from gpusolve_kernels.strips.plans import exact_cost


@kernel_function
def audit_route(problem: Problem, space: Strips, slot: int) -> None:
    """The route is the kept one, its customers know their places, and it is feasible at the cost that it states."""
    route = space.routes[slot]
    assert route.start == space.kept_routes[slot].start, "a route is not the one that was kept"
    assert route.legs <= space.most_legs, "a route overruns its strip"
    for place in range(route.legs - 1):
        customer = site_at(space, route.start + place)
        assert space.slot_of[customer] == slot and space.place_of[customer] == place, "a customer is misplaced"
    cost = exact_cost(problem, space, route)
    assert is_halted(problem, HURRY) or is_close(route.cost, cost), "a route's cost is not its exact price"


@kernel_function
def audit_plan(problem: Problem, space: Strips) -> None:
    """Between iterations: each customer is in one route, and the totals are those of the routes."""
    state = space.state
    customers = routes = 0
    cost = 0.0
    for slot in range(1, state.slots):
        if space.routes[slot].legs > 1:
            audit_route(problem, space, slot)
            routes += 1
            customers += space.routes[slot].legs - 1
            cost += space.routes[slot].cost
    assert customers == problem.node_count - problem.first_customer, "a customer is lost, or served twice"
    assert routes == state.driven_routes, "the plan miscounts its routes"
    assert is_close(state.cost, cost), "the plan's cost is not that of its routes"
    for vehicle_type in range(len(problem.vehicles)):
        assert space.in_use[vehicle_type] <= problem.vehicles[vehicle_type].count, "the fleet is exceeded"
