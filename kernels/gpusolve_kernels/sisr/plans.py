"""A row into the route arrays and back, and keeping or undoing an iteration's changes."""

import math

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.jit import float64, inlined, kernel_function, larger, signed, smaller, unsigned
from gpusolve_kernels.pricing.sequences import price_sequence
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import below, happens
from gpusolve_kernels.records import Integers, copy_record
from gpusolve_kernels.rows import marker, pad, route_end
from gpusolve_kernels.segments import rules
from gpusolve_kernels.segments.allocation import float32_problem
from gpusolve_kernels.segments.arrays import FIRST_SLOT, NO_ROAD, NOWHERE
from gpusolve_kernels.segments.bounds import plain_leg_cost
from gpusolve_kernels.segments.editing import fit_to_vehicle, put, weigh
from gpusolve_kernels.segments.legs import stop_at
from gpusolve_kernels.segments.orders import NO_PARTNER, begins_order, dropoff_of, leader_of, next_option, priority_of
from gpusolve_kernels.sisr.hints import note_change, reopen
from gpusolve_kernels.sisr.routes import exact_cost, open_route, spare_count, summarise
from gpusolve_kernels.sisr.unassigned import add_unassigned, is_served, pass_over_alternatives
from gpusolve_kernels.sisr.workspace import Workspace

MOST_SPARSITY = 6.0  # A step counts as at most this many times the mean, or that share of it.
STEP_RANK = 6  # A customer's step leads to this neighbour.


@inlined
def restore(space: Workspace, slot: int) -> None:
    copy_record(space.kept_routes, space.routes, slot)
    reopen(space, slot)


@inlined
def go_back(space: Workspace) -> None:
    """Undo the changes to the touched routes."""
    for index in range(space.state.touched):
        restore(space, space.touched[index])
    space.state.touched = 0


@inlined
def count_route(space: Workspace, slot: int, sign: int) -> None:
    """Add a kept route to the plan's totals, or take it from them."""
    state = space.state
    route = space.kept_routes[slot]
    if route.legs > 1:
        space.in_use[route.vehicle] += sign
        state.driven_routes += sign
        state.cost += sign * route.cost


@kernel_function
def keep(problem: Problem, space: Workspace) -> None:
    """Make the touched routes the kept ones. They must be priced."""
    for index in range(space.state.touched):
        slot = space.touched[index]
        route = space.routes[slot]
        route.is_touched = False
        summarise(problem, space, route)
        weigh(problem, space, route)  # Errors of rounding must not add up.
        space.spare_buffers[slot] = space.kept_routes[slot].buffer
        count_route(space, slot, signed(-1))
        copy_record(space.routes, space.kept_routes, slot)
        count_route(space, slot, signed(1))
        note_change(problem, space, slot)
        for place in range(route.legs - 1):
            customer = stop_at(space, route.start + place)
            space.slot_of[customer] = slot
            space.place_of[customer] = place
            if space.has_options:
                pass_over_alternatives(problem, space, customer)
    space.state.touched = 0


@inlined
def step_of(problem: Problem, space: Workspace, customer: int) -> float:
    near = problem.neighbours[customer, max(min(problem.nodes[customer].degree, STEP_RANK) - 1, 0)]
    step = plain_leg_cost(problem, problem.vehicles[space.types[0]], unsigned(customer), near)
    return step if step < NO_ROAD else 0.0


@inlined
def price_alone(problem: Problem, space: Workspace, customer: int) -> None:
    space.sequence[0] = customer
    space.sequence[1] = dropoff_of(problem, customer)
    count = 1 if space.sequence[1] == NO_PARTNER else 2
    space.least_alone[customer] = math.inf
    for vehicle_type in space.types:
        last_stop = space.sequence[count] = rules.last_stop(problem, signed(vehicle_type), space.sequence[:count])
        stops = space.sequence[: count + (last_stop != 0)]
        cost, _ = price_sequence(problem, signed(vehicle_type), stops, space.scratch, space.memo)
        space.alone[customer, vehicle_type] = cost
        if cost < space.least_alone[customer]:
            space.least_alone[customer] = cost
            space.round_trips[customer] = cost - problem.vehicles[vehicle_type].fixed_cost


@inlined
def clear_routes(problem: Problem, space: Workspace) -> None:
    space.state.slots = FIRST_SLOT
    for slot in range(space.most_slots):
        route = space.routes[slot]
        route.buffer = 2 * slot + 1
        route.start = (2 * slot + 1) * space.width
        route.legs = 1
        route.cost = route.estimate = route.opens = route.departure = 0.0
        route.vehicle = route.gap = route.reloads = 0
        route.is_touched = slot < FIRST_SLOT
        route.is_priced = True
        space.spare_buffers[slot] = 2 * slot + 2
        copy_record(space.routes, space.kept_routes, slot)
    for slot in range(len(space.closed)):
        space.closed[slot] = math.inf
        space.changed_at[slot] = 0
    for vehicle_type in range(len(problem.vehicles)):
        space.in_use[vehicle_type] = 0


@inlined
def prepare_customer(problem: Problem, space: Workspace, customer: int) -> None:
    space.slot_of[customer] = NOWHERE
    space.looked_at[customer] = 0
    for slot in range(space.most_slots):
        space.hints[customer, slot] = 0.0
    space.round_trips[customer] = space.steps[customer] = space.services[customer] = 0.0
    if begins_order(problem, customer):
        price_alone(problem, space, customer)
    if priority_of(problem, customer) > 0 and next_option(problem, customer) == customer:
        space.steps[customer] = step_of(problem, space, customer)
        space.services[customer] = problem.nodes[customer].service


@inlined
def set_heat(problem: Problem, space: Workspace) -> None:
    """Make the search cooler where customers are dense, so that dense and sparse parts settle at the same time."""
    mean = 0.0
    for customer in range(problem.first_customer, problem.node_count):
        mean += float64(space.steps[customer]) / (problem.node_count - problem.first_customer)
    for customer in range(problem.first_customer, problem.node_count):
        space.heat[customer] = 1.0
        if space.state.local_heat > 0.0 and space.steps[customer] > 0.0:
            ratio = smaller(larger(float64(space.steps[customer]) / mean, 1.0 / MOST_SPARSITY), MOST_SPARSITY)
            space.heat[customer] = ratio**space.state.local_heat


@inlined
def prepare(problem: Problem, space: Workspace) -> None:
    """Make a plan with no routes, and the tables that never change. An earlier search may have used the memory."""
    state = space.state
    float32_problem(problem, space)
    rules.prepare(problem, space)
    clear_routes(problem, space)
    state.crossed = state.seed = below(state, problem.node_count - problem.first_customer)
    for index in range(len(space.blinks)):
        space.blinks[index] = math.inf if happens(state, state.blink_rate) else 0.0
    for customer in range(problem.first_customer, problem.node_count):
        prepare_customer(problem, space, customer)
    set_heat(problem, space)


@inlined
def load_route(problem: Problem, space: Workspace, vehicle_type: int, stops: Integers) -> None:
    """Add a route to the plan, unless it is infeasible or beyond the fleet."""
    slot = open_route(problem, space, vehicle_type) if spare_count(problem, space, vehicle_type) > 0 else NOWHERE
    if slot == NOWHERE:
        return
    route = space.routes[slot]
    for place in range(len(stops)):
        put(problem, space, route, route.start + place, signed(stops[place]))
    route.legs += len(stops)
    fit_to_vehicle(problem, space, route)
    rules.complete(problem, space, route)
    if exact_cost(problem, space, route) < math.inf:
        keep(problem, space)
    go_back(space)


@kernel_function
def load_row(problem: Problem, space: Workspace, row: Integers) -> None:
    """Make a row the current plan. The orders of the routes that cannot be loaded are unassigned."""
    prepare(problem, space)
    start = 0
    while start < len(row) and row[start] < 0 and not is_halted(problem, HURRY):
        end = route_end(row, start)
        load_route(problem, space, signed(marker(row[start])), row[start + 1 : end])
        start = end
    for customer in range(problem.first_customer, problem.node_count):
        is_listed = begins_order(problem, customer) and leader_of(problem, customer) == customer
        if is_listed and not is_served(problem, space, customer):
            add_unassigned(problem, space, unsigned(customer))


@kernel_function
def store_row(space: Workspace, row: Integers) -> None:
    """Write out the kept plan."""
    length = 0
    for slot in range(FIRST_SLOT, space.state.slots):
        route = space.kept_routes[slot]
        if route.legs > 1:
            row[unsigned(length)] = marker(signed(route.vehicle))
            for place in range(route.legs - 1):
                row[unsigned(length + 1 + place)] = stop_at(space, route.start + place)
            length += route.legs
    pad(row, length)
