"""The best place for a new trip that serves one order."""

import math

from gpusolve_kernels.basis.legs import leg_for, top_time
from gpusolve_kernels.basis.links import trip_end
from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.basis.visits import work_time
from gpusolve_kernels.chance import uniform
from gpusolve_kernels.constraints import units
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.offers import (
    NO_STOP,
    RELOAD_AFTER,
    RELOAD_BEFORE,
    Offer,
    better,
    plain_leg_cost,
    plain_work_cost,
)
from gpusolve_kernels.search.positions import may_take
from gpusolve_kernels.workspace import Workspace

# Most places for a trip cost the same. This much noise picks one, and lets a spare vehicle win a tie.
NOISE = 1e-6


@inlined
def last_stop(problem: Problem, customer: int) -> int:
    return problem.orders[customer].mate if problem.orders[customer].is_pickup else unsigned(customer)


@inlined
def order_cost(problem: Problem, vehicle: VehicleType, origin: int, customer: int, target: int) -> float:
    """From one node to another, by way of the order's stops."""
    last = last_stop(problem, customer)
    cost = plain_leg_cost(problem, vehicle, origin, customer) + plain_leg_cost(problem, vehicle, last, target)
    work = work_time(problem, vehicle, origin, customer)
    if last != customer:
        cost += plain_leg_cost(problem, vehicle, customer, last)
        work += work_time(problem, vehicle, customer, last)
    return cost + plain_work_cost(vehicle, work) + vehicle.per_second * vehicle.reload_time


@inlined
def order_done(problem: Problem, vehicle: VehicleType, origin: int, leave: float, customer: int) -> float:
    """When the order's last stop is left, on a trip that could leave at `leave`."""
    last = last_stop(problem, customer)
    leave = larger(leave, larger(problem.orders[customer].release, problem.orders[last].release))
    leave = units.serve(problem, vehicle, origin, leave, leg_for(problem, vehicle, origin, customer), customer)
    if last != customer:
        leave = units.serve(problem, vehicle, customer, leave, leg_for(problem, vehicle, customer, last), last)
    return leave


@inlined
def reloaded(problem: Problem, vehicle: VehicleType, origin: int, leave: float) -> float:
    """When the depot is left again."""
    depot = vehicle.reload_depot
    arrival = leave + top_time(problem, vehicle, origin, depot, leg_for(problem, vehicle, origin, depot))
    return (
        larger(arrival, vehicle.reload_opens) + vehicle.reload_time
        if arrival <= vehicle.reload_closes + SLACK
        else math.inf
    )


@inlined
def quote_first_trip(problem: Problem, space: Workspace, slot: int, customer: int) -> float:
    vehicle = problem.vehicles[space.routes[slot].vehicle]
    start = unsigned(vehicle.start)
    depot = unsigned(vehicle.reload_depot)
    first = space.stops[space.stops[space.routes[slot].head].after]
    if problem.has_times:
        done = order_done(problem, vehicle, start, vehicle.opens, customer)
        leave = reloaded(problem, vehicle, last_stop(problem, customer), done)
        if not units.reaches(problem, space, slot, depot, leave, leg_for(problem, vehicle, depot, first.site), first):
            return math.inf
    moved = plain_leg_cost(problem, vehicle, depot, first.site) - plain_leg_cost(problem, vehicle, start, first.site)
    return order_cost(problem, vehicle, start, customer, depot) + moved


@inlined
def quote_later_trip(problem: Problem, space: Workspace, slot: int, customer: int, end: int) -> float:
    """After the trip that ends at stop `end`."""
    vehicle = problem.vehicles[space.routes[slot].vehicle]
    depot = unsigned(vehicle.reload_depot)
    after = space.stops[end]
    before = space.stops[after.before]
    if problem.has_times:
        last = last_stop(problem, customer)
        leave = order_done(problem, vehicle, depot, reloaded(problem, vehicle, before.site, before.leave), customer)
        if not units.reaches(problem, space, slot, last, leave, leg_for(problem, vehicle, last, after.site), after):
            return math.inf
    moved = plain_leg_cost(problem, vehicle, before.site, depot) - plain_leg_cost(
        problem, vehicle, before.site, after.site
    )
    return order_cost(problem, vehicle, depot, customer, after.site) + moved


@inlined
def with_noise(space: Workspace, quote: float) -> float:
    return quote + NOISE * abs(quote) * uniform(space.state) if quote < math.inf else quote


@kernel_function
def best_trip(problem: Problem, space: Workspace, customer: int, best: Offer, refused: Offer) -> Offer:
    """The first offer between `refused` and `best`, or else `best`."""
    state = space.state
    own = unsigned(customer)
    mate_at = customer if problem.orders[own].is_pickup else signed(NO_STOP)
    for slot in range(1, state.slots):
        route = space.routes[slot]
        vehicle = problem.vehicles[route.vehicle]
        depot = unsigned(vehicle.reload_depot)
        if not may_take(problem, space, unsigned(slot), own):
            continue
        is_based = vehicle.start == depot and vehicle.end == depot
        if is_based and order_cost(problem, vehicle, depot, own, depot) > best.quote:
            continue
        if units.count_reloads(problem, space, route) >= vehicle.reloads:
            continue
        if vehicle.done == 0:
            quote = with_noise(space, quote_first_trip(problem, space, unsigned(slot), own))
            best = better(state, best, Offer(quote, signed(route.head), mate_at, signed(RELOAD_AFTER)), refused)
        end = route.head
        while end != route.head + 1:
            end = trip_end(problem, space, end)
            quote = with_noise(space, quote_later_trip(problem, space, unsigned(slot), own, end))
            at = signed(space.stops[end].before)
            best = better(state, best, Offer(quote, at, mate_at, signed(RELOAD_BEFORE)), refused)
    return best
