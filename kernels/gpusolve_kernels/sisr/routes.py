"""One route of the plan: opening it, inserting into it, and its estimated and exact cost."""

import math

from gpusolve_kernels.jit import inlined, kernel_function, signed, unsigned
from gpusolve_kernels.pricing.sequences import price_below
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.segments import rules
from gpusolve_kernels.segments.arrays import FIRST_SLOT, NOWHERE, Route
from gpusolve_kernels.segments.editing import blank, eject, fit_to_vehicle, insert_from
from gpusolve_kernels.segments.legs import stop_at
from gpusolve_kernels.sisr.workspace import Workspace

NOT_FOUND = -1


@kernel_function
def summarise(problem: Problem, space: Workspace, route: Route) -> bool:
    """Renew a route's segments and its estimate. Returns whether they find it feasible."""
    if route.legs == 1:
        route.estimate = route.cost = 0.0
        route.reloads = 0
        route.is_priced = True
        return True
    route.estimate = problem.vehicles[route.vehicle].fixed_cost + rules.summarise(problem, space, route)
    return route.estimate < math.inf


@kernel_function
def price(problem: Problem, space: Workspace, route: Route, upper_bound: float) -> None:
    """Give a route its cost in float64: infinite if it breaks a rule, and perhaps too low above `upper_bound`."""
    stops = space.stop[route.start : route.start + route.legs - 1]
    route.cost, route.departure = price_below(
        problem, signed(route.vehicle), stops, space.scratch, space.memo, upper_bound
    )
    route.is_priced = True


@inlined
def exact_cost(problem: Problem, space: Workspace, route: Route) -> float:
    if not route.is_priced:
        price(problem, space, route, math.inf)
    return route.cost


@inlined
def needs_evaluator(problem: Problem, space: Workspace, route: Route) -> bool:
    """Whether each change to a route is priced exactly at once, and not only when the iteration ends."""
    return space.state.is_building or (space.needs_trials and rules.needs_evaluator(problem, space, route))


@inlined
def is_feasible(problem: Problem, space: Workspace, route: Route) -> bool:
    """Summarise a route that has lost stops. That can break it, where a detour is quicker than the direct leg."""
    if not summarise(problem, space, route):
        return False
    return not needs_evaluator(problem, space, route) or exact_cost(problem, space, route) < math.inf


@kernel_function
def tidy(problem: Problem, space: Workspace, route: Route) -> None:
    rules.tidy(problem, space, route)


@kernel_function
def dissolve(problem: Problem, space: Workspace, route: Route) -> None:
    """Remove all the stops of a touched route. Its shipments must be whole."""
    while route.legs > 1:
        eject(problem, space, route, route.start + route.legs - 2)
    summarise(problem, space, route)


@kernel_function
def insert_node(problem: Problem, space: Workspace, route: Route, source: int, place: int, node: int) -> None:
    """`insert_from`, for the callers that are not worth a copy of it."""
    insert_from(problem, space, route, source, place, node)


@inlined
def may_take(problem: Problem, space: Workspace, route: Route, customer: int) -> bool:
    """Whether a route is driven, and might have a position for a customer."""
    return rules.may_serve(problem, space, route, customer) & (route.legs > 1) & (route.legs < space.most_legs)


@inlined
def find(space: Workspace, route: Route, customer: int) -> int:
    """A customer's entry in a route, or `NOT_FOUND`."""
    for at in range(route.start, route.start + route.legs - 1):
        if stop_at(space, at) == customer:
            return at
    return NOT_FOUND


@inlined
def spare_count(problem: Problem, space: Workspace, vehicle_type: int) -> int:
    """How many vehicles of a type are free, as the touched routes stand."""
    spare = problem.vehicles[vehicle_type].count - space.in_use[vehicle_type]
    for index in range(space.state.touched):
        route = space.routes[space.touched[index]]
        kept = space.kept_routes[space.touched[index]]
        spare += kept.legs > 1 and kept.vehicle == vehicle_type
        spare -= route.legs > 1 and route.vehicle == vehicle_type
    return spare


@kernel_function
def open_route(problem: Problem, space: Workspace, vehicle_type: int) -> int:
    """The slot of an empty, touched route, or `NOWHERE` if every slot is taken."""
    state = space.state
    slot = FIRST_SLOT
    while slot < state.slots and space.routes[slot].legs > 1:
        slot += 1
    if slot == space.most_slots:
        return NOWHERE
    state.slots = max(state.slots, slot + 1)
    blank(problem, space, unsigned(slot))
    route = space.routes[slot]
    route.vehicle = vehicle_type
    route.gap = 0
    route.departure = 0.0
    fit_to_vehicle(problem, space, route)
    summarise(problem, space, route)
    return slot
