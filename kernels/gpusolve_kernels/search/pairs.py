"""The best two positions for a shipment.

Each stop is quoted as if it came alone, which rules most positions out. A walk from the pickup to the drop-off then
carries the delay and the load along, so that each pair costs constant time.
"""

import math

from gpusolve_kernels.basis.legs import is_missing, leg_for
from gpusolve_kernels.basis.links import vehicle_of
from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.basis.visits import is_customer, work_time
from gpusolve_kernels.constraints import units
from gpusolve_kernels.jit import inlined, kernel_function, signed, smaller, unsigned, wide
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.offers import NO_RELOAD, Offer, better, plain_leg_cost, plain_work_cost
from gpusolve_kernels.search.positions import may_take
from gpusolve_kernels.search.quotes import quote
from gpusolve_kernels.workspace import Workspace


@inlined
def drops_off(
    problem: Problem, space: Workspace, slot: int, before: int, leave: float, dropoff: int, after: int
) -> bool:
    """Whether a vehicle that leaves node `before` can make the drop-off, and go on in time from stop `after`."""
    vehicle = vehicle_of(problem, space, slot)
    stop = space.stops[after]
    if not problem.has_times:
        return True
    leave = units.serve(problem, vehicle, before, leave, leg_for(problem, vehicle, before, dropoff), dropoff)
    return units.reaches(problem, space, slot, dropoff, leave, leg_for(problem, vehicle, dropoff, stop.site), stop)


@inlined
def quote_together(problem: Problem, space: Workspace, pickup: int, at: int) -> float:
    """The drop-off straight after the pickup, without the shipment's weight or any waiting."""
    stop = space.stops[at]
    vehicle = vehicle_of(problem, space, stop.route)
    dropoff = problem.orders[pickup].mate
    after = space.stops[stop.after]
    cost = plain_leg_cost(problem, vehicle, stop.site, pickup) + plain_leg_cost(problem, vehicle, pickup, dropoff)
    cost += plain_leg_cost(problem, vehicle, dropoff, after.site)
    work = work_time(problem, vehicle, stop.site, pickup) + work_time(problem, vehicle, pickup, dropoff)
    if problem.has_setups and is_customer(problem, after.site):
        work += work_time(problem, vehicle, dropoff, after.site) - after.service
    return cost - plain_leg_cost(problem, vehicle, stop.site, after.site) + plain_work_cost(vehicle, work)


@inlined
def carrying_cost(problem: Problem, vehicle: VehicleType, pickup: int, length: float) -> float:
    """The fuel for a shipment's weight on a leg."""
    if is_missing(problem, length):
        return math.inf
    return vehicle.per_litre * vehicle.rolling * problem.orders[pickup].gain * length


@inlined
def bound_dropoffs(problem: Problem, space: Workspace, dropoff: int, at: int) -> None:
    """Fill `space.keys` for the stops after `at`: the least quote for the drop-off there, or further on."""
    here = unsigned(space.routes[space.stops[at].route].head + 1)
    least = space.keys[here] = math.inf
    while space.stops[here].before != at:
        here = space.stops[here].before
        if not units.is_too_far(problem, space, space.stops[here], dropoff):
            least = smaller(least, wide(quote(problem, space, dropoff, here)))
        space.keys[here] = least


@inlined
def best_dropoff(
    problem: Problem, space: Workspace, pickup: int, at: int, quoted: float, best: Offer, refused: Offer
) -> Offer:
    """For a pickup after stop `at`, which was quoted on its own."""
    stops = space.stops
    slot = stops[at].route
    vehicle = vehicle_of(problem, space, slot)
    dropoff = problem.orders[pickup].mate
    here = stops[at].after
    together = quote_together(problem, space, pickup, at)
    together += carrying_cost(problem, vehicle, pickup, leg_for(problem, vehicle, pickup, dropoff))
    if smaller(together, quoted + space.keys[here]) > best.quote:
        return best
    leave = units.leave_with(problem, space, at, pickup)
    leave = units.serve(
        problem, vehicle, stops[at].site, leave, leg_for(problem, vehicle, stops[at].site, pickup), pickup
    )
    if together <= best.quote and drops_off(problem, space, slot, pickup, leave, dropoff, here):
        best = better(space.state, best, Offer(together, signed(at), signed(pickup), signed(NO_RELOAD)), refused)
    before = pickup
    while quoted + space.keys[here] <= best.quote and is_customer(problem, stops[here].site):
        length = leg_for(problem, vehicle, before, here)
        leave = units.serve(problem, vehicle, before, leave, length, here)
        if leave > problem.nodes[dropoff].due + SLACK or not units.carries(problem, space, here, pickup):
            break
        both = wide(quote(problem, space, dropoff, here))
        if problem.has_fuel:
            quoted += carrying_cost(problem, vehicle, pickup, length)
            both += carrying_cost(problem, vehicle, pickup, leg_for(problem, vehicle, here, dropoff))
        both += quoted
        if both <= best.quote and drops_off(problem, space, slot, here, leave, dropoff, stops[here].after):
            best = better(space.state, best, Offer(both, signed(at), signed(here), signed(NO_RELOAD)), refused)
        before = here
        here = stops[here].after
    return best


@kernel_function
def best_pair(problem: Problem, space: Workspace, customer: int, best: Offer, refused: Offer) -> Offer:
    """The first offer between `refused` and `best`, or else `best`."""
    pickup = unsigned(customer)
    tries_all = problem.has_shortcuts and space.state.thorough  # The drop-off may be a shortcut.
    near = space.stops[problem.neighbours[pickup, 0]].route
    for step in range(space.state.slots):  # A near route first, for a bound that rules out much of the others.
        slot = signed(near) if step == 0 else step if step != near else 0
        if may_take(problem, space, unsigned(slot), pickup):
            at = space.routes[slot].head
            tail = at + 1
            is_bounded = False
            while at != tail and not units.is_too_far(problem, space, space.stops[at], pickup):
                quoted = wide(quote(problem, space, pickup, at))
                may_win = quoted < best.quote or tries_all
                if may_win and units.carries(problem, space, at, pickup):
                    if not is_bounded:
                        bound_dropoffs(problem, space, problem.orders[pickup].mate, at)
                        is_bounded = True
                    best = best_dropoff(problem, space, pickup, at, quoted, best, refused)
                at = space.stops[at].after
    return best
