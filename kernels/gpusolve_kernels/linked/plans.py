"""A row into a workspace, and back."""

import math

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.jit import inlined, kernel_function, signed
from gpusolve_kernels.linked.absence import list_absent
from gpusolve_kernels.linked.cruise import prepare
from gpusolve_kernels.linked.links import unlink
from gpusolve_kernels.linked.rewiring import link_nodes
from gpusolve_kernels.linked.routes import (
    conclude,
    has_spare,
    is_always_priced,
    is_cruising,
    is_estimated,
    lay_out,
    open_route,
    refresh,
    reprice,
)
from gpusolve_kernels.linked.stops import NOWHERE
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.pricing.sequences import price_sequence
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, copy_record
from gpusolve_kernels.rows import marker, pad, route_end


@inlined
def clear(problem: Problem, space: Workspace) -> None:
    """No routes. Assumes nothing of the memory, so a workspace can be used again."""
    state = space.state
    state.slots = 1
    state.driven_routes = 0
    state.touched = 0
    state.absent = 0
    state.cost = 0.0
    for vehicle_type in range(len(problem.vehicles)):
        space.in_use[vehicle_type] = 0
    if is_cruising(problem):
        prepare(problem, space)
    for slot in range(len(space.routes)):
        route = space.routes[slot]
        head = len(problem.nodes) + 2 * slot
        route.head = route.gap = head
        route.customers = 0
        route.touched = 0
        route.counted_as = -1
        route.estimate = route.value = route.cost = route.departure = 0.0
        space.stops[head].after = head + 1
        space.stops[head + 1].before = head
        space.stops[head].route = slot
        copy_record(space.routes, space.kept.routes, slot)
        copy_record(space.stops, space.kept.stops, head)
        copy_record(space.stops, space.kept.stops, head + 1)
    for customer in range(problem.first_customer, problem.node_count):
        stop = space.stops[customer]
        node = problem.nodes[customer]
        stop.site = customer
        stop.ready = node.ready
        stop.due = node.due
        stop.service = node.service
        unlink(space, customer)


@inlined
def exact_cost(problem: Problem, space: Workspace, slot: int) -> float:
    route = space.routes[slot]
    is_known = is_always_priced(problem) or not is_estimated(problem)
    route.cost = route.value if is_known else reprice(problem, space, route)
    return route.cost


@kernel_function
def load(problem: Problem, space: Workspace, row: Integers, within_fleet: bool) -> None:
    """Link a row's routes. The customers of a route that is infeasible, or beyond the fleet, are absent."""
    state = space.state
    clear(problem, space)
    start = 0
    while start < len(row) and row[start] < 0:
        end = route_end(row, start)
        vehicle_type = marker(row[start])
        slot = NOWHERE
        if (not within_fleet or has_spare(problem, space, vehicle_type)) and not is_halted(problem, HURRY):
            slot = open_route(problem, space, vehicle_type)
        if slot != NOWHERE:
            link_nodes(problem, space, space.routes[slot], row[start + 1 : end])
            feasible = refresh(problem, space, slot) and exact_cost(problem, space, slot) < math.inf
            conclude(problem, space, feasible)
            state.cost += space.routes[slot].cost
            if not feasible:
                for position in range(start + 1, end):
                    unlink(space, signed(row[position]))
        start = end
    list_absent(problem, space)


@inlined
def price_alone(problem: Problem, space: Workspace) -> None:
    for customer in range(problem.first_customer, problem.node_count):
        space.sequence[0] = customer
        stops = 1
        for vehicle_type in range(len(problem.vehicles)):
            cost, _ = price_sequence(problem, vehicle_type, space.sequence[:stops], space.scratch, space.memo)
            space.alone[customer, vehicle_type] = cost


@kernel_function
def store(space: Workspace, row: Integers) -> None:
    length = 0
    for slot in range(1, space.state.slots):
        route = space.routes[slot]
        if route.customers > 0:
            row[length] = marker(signed(route.vehicle))
            length = lay_out(space, route, row, length + 1)
    pad(row, length)
