"""What must hold of linked routes. Only the checked build tests it."""

import math

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.basis.workspace import NOWHERE, Route
from gpusolve_kernels.jit import kernel_function, signed
from gpusolve_kernels.pricing.sequences import price_sequence
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.absence import lack_of, prize_of
from gpusolve_kernels.workspace import Workspace

DRIFT = 1e-7  # Of a cost that is kept up to date by adding its changes.


@kernel_function
def is_close(kept: float, exact: float) -> bool:
    return exact < math.inf and abs(kept - exact) <= DRIFT * (1e3 + abs(exact))


@kernel_function
def audit_links(space: Workspace, route: Route) -> None:
    """The route leads from its head to its tail, and the same way back."""
    here = route.head
    for _ in range(len(space.stops)):
        following = space.stops[here].after
        assert space.stops[following].before == here, "a stop's two links disagree"
        here = following
        if here == route.head + 1:
            break
    assert here == route.head + 1, "a route never reaches its end"


@kernel_function
def audit_route(problem: Problem, space: Workspace, slot: int) -> None:
    """The route knows its stops, and is feasible at the cost that it states."""
    route = space.routes[slot]
    audit_links(space, route)
    stops = customers = 0
    here = space.stops[route.head].after
    while here != route.head + 1:
        assert space.stops[here].route == slot, "a stop is linked into one route, and marked as in another"
        space.sequence[stops] = space.stops[here].site
        stops += 1
        customers += is_customer(problem, space.stops[here].site)
        here = space.stops[here].after
    assert customers == route.customers, "a route miscounts its customers"
    assert route.counted_as == signed(route.vehicle), "a route takes the wrong vehicle from the fleet"
    cost, _ = price_sequence(problem, signed(route.vehicle), space.sequence[:stops], space.scratch, space.memo)
    if not is_halted(problem, HURRY):
        assert cost < math.inf, "a route that was kept is infeasible"
        assert is_close(route.cost, cost), "a route's cost is not its exact price"


@kernel_function
def audit_absent(problem: Problem, space: Workspace) -> int:
    """The list of the absent holds each order that is in no route. Returns the number of their stops."""
    state = space.state
    stops = orders = lack = listed = 0
    prizes = 0.0
    for customer in range(problem.first_customer, problem.node_count):
        if space.stops[customer].route == NOWHERE:
            stops += 1
            if not (problem.has_shipments and problem.orders[customer].is_dropoff):
                orders += 1
                listed += customer * customer
                lack += lack_of(problem, customer)
                prizes += prize_of(problem, customer)
    for index in range(state.absent):
        listed -= signed(space.absent[index]) * signed(space.absent[index])
    assert orders == state.absent and listed == 0, "the list of the absent is wrong"
    assert lack == state.lack and is_close(state.prizes, prizes), "the absent are priced wrongly"
    return stops


@kernel_function
def audit_plan(problem: Problem, space: Workspace) -> None:
    """Between iterations: each customer is in one route or absent, and the totals are those of the routes."""
    state = space.state
    customers = audit_absent(problem, space)
    routes = 0
    cost = 0.0
    for slot in range(1, state.slots):
        if space.routes[slot].customers > 0:
            audit_route(problem, space, slot)
            routes += 1
            customers += space.routes[slot].customers
            cost += space.routes[slot].cost
    assert customers == problem.node_count - problem.first_customer, "a customer is lost, or served twice"
    assert routes == state.driven_routes, "the plan miscounts its routes"
    assert is_close(state.cost, cost), "the plan's cost is not that of its routes"
    for vehicle_type in range(len(problem.vehicles)):
        used = 0
        for slot in range(1, state.slots):
            used += space.routes[slot].customers > 0 and space.routes[slot].vehicle == vehicle_type
        assert used == space.in_use[vehicle_type], "the plan miscounts its vehicles"
        assert used <= problem.vehicles[vehicle_type].count, "the plan has more vehicles than the fleet"
