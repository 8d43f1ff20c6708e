"""A row into strips and back, and the end of an iteration."""

import math

from gpusolve_kernels.chance import below, happens
from gpusolve_kernels.jit import inlined, kernel_function, signed, unsigned
from gpusolve_kernels.pricing.sequences import price_sequence
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, copy_record
from gpusolve_kernels.rows import marker, pad, route_end
from gpusolve_kernels.strips.editing import close, open_route, put, site_at, summarise
from gpusolve_kernels.strips.hints import note_change, reopen
from gpusolve_kernels.strips.layout import Route, Strips
from gpusolve_kernels.strips.loads import copy_room, weigh

STEP_RANK = 6  # A customer's step leads to this neighbour.


@kernel_function
def exact_cost(problem: Problem, space: Strips, route: Route) -> float:
    """In float64. It is infinite if the route breaks any rule."""
    if route.legs == 1:
        return 0.0
    customers = space.site[route.start : route.start + route.legs - 1]
    cost, _ = price_sequence(problem, signed(route.vehicle), customers, space.scratch, space.memo)
    return cost


@inlined
def restore(problem: Problem, space: Strips, slot: int) -> None:
    copy_record(space.kept_routes, space.routes, slot)
    reopen(space, slot)
    copy_room(problem, space.kept_room, space.room, slot)


@inlined
def go_back(problem: Problem, space: Strips) -> None:
    for index in range(space.state.touched):
        restore(problem, space, space.touched[index])
    space.state.touched = 0


@inlined
def count_route(problem: Problem, space: Strips, slot: int, sign: int) -> None:
    """Add a kept route to the plan's totals, or take it from them."""
    state = space.state
    route = space.kept_routes[slot]
    if route.legs > 1:
        space.in_use[route.vehicle] += sign
        state.driven_routes += sign
        state.cost += sign * route.cost


@kernel_function
def keep(problem: Problem, space: Strips) -> None:
    """The touched routes become the kept ones. They must be priced."""
    for index in range(space.state.touched):
        slot = space.touched[index]
        route = space.routes[slot]
        route.touched = 0
        summarise(problem, space, route)
        weigh(problem, space, slot)  # Errors of rounding must not add up.
        count_route(problem, space, slot, signed(-1))
        copy_record(space.routes, space.kept_routes, slot)
        copy_room(problem, space.room, space.kept_room, slot)
        count_route(problem, space, slot, signed(1))
        note_change(problem, space, slot)
        for place in range(route.legs - 1):
            customer = site_at(space, route.start + place)
            space.slot_of[customer] = slot
            space.place_of[customer] = place
    space.state.touched = 0


@inlined
def step_of(problem: Problem, space: Strips, customer: int) -> float:
    near = problem.neighbours[customer, max(min(problem.nodes[customer].degree, STEP_RANK) - 1, 0)]
    vehicle = problem.vehicles[0]
    step = space.distance[customer, near] * (vehicle.cruise_rate + vehicle.per_second * vehicle.cruise_pace)
    return step if step < math.inf else 0.0


@inlined
def price_alone(problem: Problem, space: Strips, customer: int) -> None:
    space.site[0] = customer
    space.least_alone[customer] = math.inf
    space.ceilings[customer] = 0.0
    for vehicle_type in range(len(problem.vehicles)):
        cost, _ = price_sequence(problem, vehicle_type, space.site[:1], space.scratch, space.memo)
        space.alone[customer, vehicle_type] = cost
        if cost < space.least_alone[customer]:
            space.least_alone[customer] = cost
            space.ceilings[customer] = cost - problem.vehicles[vehicle_type].fixed_cost


@inlined
def prepare(problem: Problem, space: Strips) -> None:
    """No routes, and the tables that never change."""
    state = space.state
    state.slots = 1
    state.seed = below(state, problem.node_count - problem.first_customer)
    for slot in range(len(space.routes)):
        space.routes[slot].start = (2 * slot + 1) * space.width
        space.routes[slot].legs = 1
        copy_record(space.routes, space.kept_routes, slot)
    for slot in range(len(space.closed)):
        space.closed[slot] = math.inf
    for index in range(len(space.blinks)):
        space.blinks[index] = math.inf if happens(state, state.blink_rate) else 0.0
    for customer in range(problem.first_customer, problem.node_count):
        space.steps[customer] = step_of(problem, space, customer)
        price_alone(problem, space, customer)


@inlined
def load_row(problem: Problem, space: Strips, row: Integers) -> None:
    """The plan's cost is infinite if one of its routes breaks a rule."""
    prepare(problem, space)
    start = 0
    while start < len(row) and row[start] < 0:
        end = route_end(row, start)
        route = space.routes[open_route(problem, space, signed(marker(row[start])))]
        for place in range(end - start - 1):
            put(problem, space, route, route.start + place, signed(row[start + 1 + place]))
        route.legs = end - start
        close(problem, space, route)
        route.cost = exact_cost(problem, space, route)
        keep(problem, space)
        start = end


@kernel_function
def store_row(space: Strips, row: Integers) -> None:
    """The kept plan."""
    length = 0
    for slot in range(1, space.state.slots):
        route = space.kept_routes[slot]
        if route.legs > 1:
            row[unsigned(length)] = marker(signed(route.vehicle))
            for place in range(route.legs - 1):
                row[unsigned(length + 1 + place)] = site_at(space, route.start + place)
            length += route.legs
    pad(row, length)
