"""What must hold of a plan between iterations. Only the checked build tests it."""

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.jit import inlined, kernel_function, signed, unsigned
from gpusolve_kernels.pricing.sequences import price_sequence
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.segments.arrays import FIRST_SLOT, NO_ROAD, NOWHERE
from gpusolve_kernels.segments.legs import length_between, origin_of, stop_at
from gpusolve_kernels.segments.orders import NO_PARTNER, dropoff_of, next_option, priority_of, prize_of
from gpusolve_kernels.sisr.workspace import Workspace
from gpusolve_kernels.vectors import WIDTH


@inlined
def is_close(a: float, b: float) -> bool:
    return abs(a - b) <= 1e-6 * (1.0 + abs(a))


@inlined
def audit_alternatives(problem: Problem, space: Workspace, customer: int) -> int:
    """Check that a stop's alternatives are in no route. Returns their number."""
    count = 0
    other = next_option(problem, customer)
    while other != customer:
        assert space.slot_of[other] == NOWHERE, "two alternatives are served"
        other = next_option(problem, other)
        count += 1
    return count


@kernel_function
def audit_route(problem: Problem, space: Workspace, slot: int) -> int:
    """Check that the route is the kept one, its customers know their places, and its cost is exact.

    Returns their number, with their alternatives.
    """
    route = space.routes[slot]
    assert route.start == space.kept_routes[slot].start and not route.is_touched, "a route is not the one that was kept"
    assert route.legs <= space.width - WIDTH, "a route overruns its buffer"
    customers = 0
    for at in range(route.start, route.start + route.legs):
        stop = stop_at(space, at)
        length = length_between(problem, space, space.rates[route.vehicle], origin_of(problem, space, route, at), stop)
        assert space.leg[at] == length and length < NO_ROAD, "a leg is stale, or has no road"
        if stop >= problem.first_customer:
            assert space.slot_of[stop] == slot and space.place_of[stop] == at - route.start, "a customer is misplaced"
            customers += 1 + audit_alternatives(problem, space, stop)
    stops = space.stop[route.start : route.start + route.legs - 1]
    cost, _ = price_sequence(problem, signed(route.vehicle), stops, space.scratch, space.memo)
    assert is_halted(problem, HURRY) or is_close(route.cost, cost), "a route's cost is not its exact price"
    return customers


@kernel_function
def audit_unassigned(problem: Problem, space: Workspace) -> int:
    """Check that the list and the totals of the unassigned agree. Returns the number of their stops."""
    state = space.state
    stops = priority = 0
    prizes = 0.0
    for index in range(state.unassigned):
        customer = space.unassigned[index]
        assert space.slot_of[customer] == NOWHERE, "an unassigned customer is in a route"
        assert space.unassigned_at[customer] == index, "an unassigned customer is listed twice"
        stops += 1 + (dropoff_of(problem, customer) != NO_PARTNER) + audit_alternatives(problem, space, customer)
        priority += priority_of(problem, customer)
        prizes += prize_of(problem, customer)
    assert priority == state.priority and is_close(state.prizes, prizes), "the plan misprices the unassigned"
    return stops


@kernel_function
def audit_plan(problem: Problem, space: Workspace) -> None:
    """Check that each customer is in one route or unassigned, no buffer is shared, and the totals add up."""
    state = space.state
    customers = audit_unassigned(problem, space)
    routes = 0
    cost = 0.0
    for slot in range(FIRST_SLOT, state.slots):
        for other in range(state.slots):
            assert space.routes[slot].buffer != space.spare_buffers[other], "a route lies in a spare buffer"
        if space.routes[slot].legs > 1:
            customers += audit_route(problem, space, unsigned(slot))
            routes += 1
            cost += space.routes[slot].cost
    assert customers == problem.node_count - problem.first_customer, "a customer is lost, or served twice"
    assert routes == state.driven_routes, "the plan miscounts its routes"
    assert is_close(state.cost, cost), "the plan's cost is not that of its routes"
    for vehicle_type in range(len(problem.vehicles)):
        assert space.in_use[vehicle_type] <= problem.vehicles[vehicle_type].count, "the fleet is exceeded"
