"""An offer is a way to serve an order in a route, with its quote. This makes one, if the route then holds."""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.legs import leg_for, leg_tariff, leg_time
from gpusolve_kernels.basis.links import link, take_out
from gpusolve_kernels.basis.problem import VehicleType
from gpusolve_kernels.basis.workspace import State
from gpusolve_kernels.chance import happens
from gpusolve_kernels.jit import inlined, kernel_function, signed
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.reloads import spare_reload
from gpusolve_kernels.search.routes import is_always_priced, refresh, summarise_route, touch
from gpusolve_kernels.workspace import Workspace

NO_STOP = 0
NO_RELOAD, RELOAD_BEFORE, RELOAD_AFTER = range(3)


class Offer(NamedTuple):
    quote: float
    at: int  # The stop that the customer follows.
    mate_at: int  # The same for its drop-off, if it is a shipment's pickup.
    reload: int  # Whether the order gets a trip of its own.


@inlined
def no_offer(quote: float) -> Offer:
    """A bound for others to beat."""
    return Offer(quote, signed(NO_STOP), signed(NO_STOP), signed(NO_RELOAD))


@inlined
def is_before(a: Offer, b: Offer) -> bool:
    if a.quote != b.quote:
        return a.quote < b.quote
    return (a.at << 32 | a.mate_at << 2 | a.reload) < (b.at << 32 | b.mate_at << 2 | b.reload)


@inlined
def better(state: State, best: Offer, offer: Offer, refused: Offer) -> Offer:
    """Offers up to `refused` have been tried, and some others are overlooked."""
    if is_before(offer, best) and is_before(refused, offer) and not happens(state, state.blink_rate):
        return offer
    return best


@inlined
def plain_leg_cost(problem: Problem, vehicle: VehicleType, a: int, b: int) -> float:
    """For an empty vehicle that cruises."""
    length = leg_for(problem, vehicle, a, b)
    if length == math.inf:
        return math.inf
    cost = vehicle.cruise_rate * length
    if problem.has_fuel:
        cost += vehicle.per_second * leg_time(problem, vehicle, a, b, length * vehicle.cruise_pace)
    return cost + leg_tariff(problem, vehicle, a, b, length) if problem.has_tariff else cost


@inlined
def plain_work_cost(vehicle: VehicleType, seconds: float) -> float:
    return (vehicle.per_second + vehicle.per_work) * seconds


@inlined
def put_after(problem: Problem, space: Workspace, stop: int, at: int) -> None:
    following = signed(space.stops[at].after)
    link(problem, space, signed(at), signed(stop))
    link(problem, space, signed(stop), following)
    space.stops[stop].route = space.stops[at].route


@inlined
def withdraw(problem: Problem, space: Workspace, customer: int, offer: Offer) -> None:
    """Undo an offer that has just been taken."""
    slot = signed(space.stops[customer].route)
    take_out(problem, space, customer)
    if offer.mate_at != NO_STOP:
        take_out(problem, space, signed(problem.orders[customer].mate))
    refresh(problem, space, slot)  # That also drops the empty trip.


@kernel_function
def take_offer(problem: Problem, space: Workspace, customer: int, offer: Offer) -> float:
    """Insert an order, and return the rise in its route's value. If that is infinite, the route is as it was."""
    slot = signed(space.stops[offer.at].route)
    route = space.routes[slot]
    value = route.value
    last = customer
    reload = signed(NO_STOP)
    touch(space, slot)
    put_after(problem, space, customer, offer.at)
    if offer.mate_at != NO_STOP:
        last = signed(problem.orders[customer].mate)
        put_after(problem, space, last, offer.mate_at)
    if problem.has_reloads and offer.reload != NO_RELOAD:
        reload = spare_reload(problem, space, route)
        put_after(problem, space, reload, offer.at if offer.reload == RELOAD_BEFORE else last)
    if last == customer and reload == NO_STOP and is_always_priced(problem, route):  # Its quote is its exact price.
        route.value += offer.quote
        holds = summarise_route(problem, space, slot)
    else:
        holds = refresh(problem, space, slot)
    if holds and value < math.inf:
        return route.value - value
    withdraw(problem, space, customer, offer)
    return math.inf
