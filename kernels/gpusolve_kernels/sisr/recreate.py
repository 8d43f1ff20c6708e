"""Greedy insertion with blinks."""

import math

from gpusolve_kernels.basis.halting import HURRY, STOP, is_halted
from gpusolve_kernels.jit import float64, inlined, kernel_function, signed, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import happens, uniform
from gpusolve_kernels.segments import rules
from gpusolve_kernels.segments.arrays import NOWHERE, WINNER
from gpusolve_kernels.segments.editing import adopt, blank, insert_from
from gpusolve_kernels.segments.orders import NO_PARTNER, dropoff_of, next_option
from gpusolve_kernels.sisr.chains import serve_in_chain
from gpusolve_kernels.sisr.groups import bring_forward, place_at_home
from gpusolve_kernels.sisr.ordering import sort_removed
from gpusolve_kernels.sisr.positions import cheapest_position, place_of, slot_of
from gpusolve_kernels.sisr.routes import insert_node, open_route, spare_count, summarise
from gpusolve_kernels.sisr.trials import Winner, cheapest_trial
from gpusolve_kernels.sisr.trips import cheapest_trip
from gpusolve_kernels.sisr.unassigned import penalty_of, worth_of
from gpusolve_kernels.sisr.workspace import Workspace

ANY_VEHICLE_RATE = 0.3
OPEN_RATE = 0.05  # In a mixed fleet, a vehicle may pay only once it has several customers.
GROUP_OPEN_RATE = 0.15  # The route that suits a group's first order may have no room for the rest.
RESERVE = 0.07  # Of its step: what an order that is still to come is expected to cost at the least.
NO_VEHICLE = -1


@kernel_function
def spare_vehicle(problem: Problem, space: Workspace, customer: int, most: float) -> int:
    """A free type that serves an order alone for at most `most`. It is often not the cheapest, for others will join."""
    chosen = NO_VEHICLE
    best_rank = math.inf
    at_random = space.is_mixed and happens(space.state, ANY_VEHICLE_RATE)
    for vehicle_type in space.types:
        cost = space.alone[customer, vehicle_type]
        if cost <= most and cost < math.inf and spare_count(problem, space, signed(vehicle_type)) > 0:
            rank = uniform(space.state) if at_random else cost
            if rank < best_rank:
                chosen = signed(vehicle_type)
                best_rank = rank
    return chosen


@kernel_function
def serve_alone(problem: Problem, space: Workspace, customer: int, vehicle_type: int) -> float:
    """Open a route for an order. Returns its cost, which is infinite if there is no vehicle or no slot."""
    slot = open_route(problem, space, vehicle_type) if vehicle_type != NO_VEHICLE else NOWHERE
    if slot == NOWHERE:
        return math.inf
    route = space.routes[slot]
    insert_node(problem, space, route, route.start, signed(0), customer)
    if space.has_pairs and dropoff_of(problem, customer) != NO_PARTNER:
        insert_node(problem, space, route, route.start, signed(1), dropoff_of(problem, customer))
    rules.complete(problem, space, route)
    route.cost = space.alone[customer, vehicle_type]
    route.is_priced = True
    if not summarise(problem, space, route):  # Only a way by stations is in time.
        route.estimate = route.cost
    return route.cost


@inlined
def insert(problem: Problem, space: Workspace, position: int, customer: int, delta: float) -> None:
    route = space.routes[slot_of(space, position)]
    source = route.start
    if not route.is_touched:
        blank(problem, space, slot_of(space, position))
    insert_from(problem, space, route, source, place_of(space, position), customer)
    rules.summarise(problem, space, route)
    route.estimate += delta


@inlined
def place_directly(problem: Problem, space: Workspace, customer: int, most: float) -> float:
    """`place`, where the segments can be trusted."""
    position, delta = cheapest_position(problem, space, customer, most)
    most = min(delta, most)
    if space.least_alone[customer] < most:
        alone = serve_alone(problem, space, customer, spare_vehicle(problem, space, customer, most))
        if alone < math.inf:
            return alone
    if space.has_trips and (float64(space.round_trips[customer]) < most or space.state.has_full_neighbourhood):
        trip = cheapest_trip(problem, space, customer, Winner(signed(NOWHERE), most))
        if trip.slot != NOWHERE:
            adopt(space, unsigned(WINNER), unsigned(trip.slot))
            return trip.delta
    if delta > most or delta == math.inf:
        return math.inf
    insert(problem, space, position, customer, delta)
    return delta


@kernel_function
def place_by_trials(problem: Problem, space: Workspace, order: int, most: float) -> float:
    """`place`, for any order and any rule. Each of an order's alternative stops is tried."""
    winner = Winner(signed(NOWHERE), most)
    vehicle_type = NO_VEHICLE
    customer = loner = unsigned(order)
    while True:
        if space.least_alone[customer] <= winner.delta:
            spare = spare_vehicle(problem, space, customer, winner.delta)
            if spare != NO_VEHICLE:
                winner = Winner(signed(NOWHERE), space.alone[customer, spare])
                vehicle_type = spare
                loner = customer
        if not is_halted(problem, HURRY):
            inserted = cheapest_trial(problem, space, customer, winner.delta)
            winner = winner if inserted.slot == NOWHERE else inserted
            if space.has_trips:
                winner = cheapest_trip(problem, space, customer, winner)
        customer = next_option(problem, customer)
        if customer == order:
            break
    if winner.slot == NOWHERE:
        return serve_alone(problem, space, loner, vehicle_type)
    adopt(space, unsigned(WINNER), unsigned(winner.slot))
    return winner.delta


@inlined
def place(problem: Problem, space: Workspace, customer: int, most: float, opens_route: bool) -> float:
    """Insert an order where it costs least, and return that cost. It is left out if that is infinite, or above `most`.

    If it `opens_route`, it takes a spare vehicle even where another route would be cheaper.
    """
    if space.has_groups and rules.group_of(problem, customer) != 0:
        home = rules.home_of(problem, space, customer)
        if home != NOWHERE:
            return place_at_home(problem, space, customer, most, home)
        opens_route |= happens(space.state, GROUP_OPEN_RATE)
    if opens_route:
        alone = serve_alone(problem, space, customer, spare_vehicle(problem, space, customer, most))
        if alone < math.inf:
            return alone
    is_pair = space.has_pairs and dropoff_of(problem, customer) != NO_PARTNER
    has_options = space.has_options and next_option(problem, customer) != customer
    if space.needs_trials or space.state.is_building or is_pair or has_options:
        return place_by_trials(problem, space, customer, most)
    return place_directly(problem, space, customer, most)


@kernel_function
def recreate(problem: Problem, space: Workspace, bound: float) -> bool:
    """Insert the removed orders. Those that fit nowhere stay removed, at their penalty.

    Gives up, returning False, once that must cost more than the acceptance `bound`, or the search is halted.
    """
    state = space.state
    sort_removed(problem, space)
    count = state.removed
    state.removed = 0
    steps = service = 0.0
    for index in range(count):
        steps += float64(space.steps[space.ordered[index]])
        service += float64(space.services[space.ordered[index]])
    opens_route = state.founds_route or (space.is_mixed and state.touched > 0 and happens(state, OPEN_RATE))
    for index in range(count):
        customer = space.ordered[unsigned(index)]
        steps -= float64(space.steps[customer])
        service -= float64(space.services[customer])
        most = bound - (RESERVE * steps + rules.least_cost(problem, space, service))
        worth = worth_of(problem, space, customer) if space.ranks_orders and index >= state.forced else math.inf
        if space.has_groups and rules.group_of(problem, customer) != 0:
            bring_forward(problem, space, index, count)
            worth = math.inf if state.forces_groups else worth
        cost = place(problem, space, customer, min(most, worth), opens_route and index == 0)
        if cost == math.inf:
            space.removed[unsigned(state.removed)] = customer
            state.removed += 1
            cost = penalty_of(problem, space, customer)
        if cost > most or (is_halted(problem, STOP) and not state.is_building):
            return False
        bound -= cost
    return True


@kernel_function
def recreate_with_chains(problem: Problem, space: Workspace, may_eject: bool) -> bool:
    """Recreate with no bound. Those who fit nowhere alone are then tried in chains, while that helps."""
    state = space.state
    if may_eject and state.removed > 0 and happens(state, 0.5):
        serve_in_chain(problem, space, False)  # Before the others have taken every vehicle.
    may_chain = True
    while recreate(problem, space, math.inf):
        if not may_chain or state.removed == 0:
            return True
        ejects = may_eject and happens(state, 0.5)
        may_chain = serve_in_chain(problem, space, ejects)
        may_eject = may_eject and not ejects  # Once is enough, and so the loop ends.
        if not (may_chain or ejects):
            return True
    return False
