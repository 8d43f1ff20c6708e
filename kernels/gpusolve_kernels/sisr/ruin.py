"""Removing adjacent strings of customers."""

from gpusolve_kernels.jit import inlined, larger, signed, smaller, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import below, happens, uniform
from gpusolve_kernels.segments import rules
from gpusolve_kernels.segments.arrays import NOWHERE, Route
from gpusolve_kernels.segments.editing import append, blank, copy_entries, take_off
from gpusolve_kernels.segments.legs import stop_at, trip_end
from gpusolve_kernels.segments.orders import is_done
from gpusolve_kernels.sisr.route_moves import reassign, reconnect
from gpusolve_kernels.sisr.routes import NOT_FOUND, dissolve, find, is_feasible, tidy
from gpusolve_kernels.sisr.trips import rearrange_trips
from gpusolve_kernels.sisr.workspace import Workspace

STRING_OVER_MEAN = 1.2  # Longer strings would leave room for only one.
SHORTEST_LIMIT = 4.0  # On a string, where trips are short.
JOIN_RATE = 0.2  # Of the reloads in a string: those that go too, and so join two trips.
REASSIGN_RATE = 0.15
REARRANGE_RATE = 0.2


@inlined
def stays(problem: Problem, space: Workspace, at: int) -> bool:
    """Whether a stop stays though a string takes those around it: if it is done, and mostly if it is a reload."""
    if stop_at(space, at) >= problem.first_customer:
        return is_done(problem, stop_at(space, at))
    if is_done(problem, stop_at(space, at + 1)) or not happens(space.state, JOIN_RATE):
        return True
    space.state.has_joined_trips = True
    return False


@inlined
def take_run(problem: Problem, space: Workspace, route: Route, first: int, end: int) -> None:
    for at in range(first, end):
        if space.has_fixed_stops and stays(problem, space, at):
            append(problem, space, route, at, signed(1))
        else:
            take_off(problem, space, route, stop_at(space, at))


@inlined
def remove_string(problem: Problem, space: Workspace, slot: int, place: int, longest: float) -> None:
    """Remove a string around a place in a route, perhaps sparing a run of stops in its middle."""
    state = space.state
    route = space.routes[slot]
    stops = route.legs - 1
    length = 1 + int(uniform(state) * smaller(float(stops), longest))
    spared = 0
    if 1 < length < stops and happens(state, state.split_rate):
        spared = 1
        while length + spared < stops and not happens(state, state.split_stop):
            spared += 1
    span = length + spared
    first = min(max(place - below(state, span), 0), stops - span)

    source = blank(problem, space, slot)
    copy_entries(problem, space, source, route.start, first)
    route.legs = first
    route.gap = first
    at = source + first
    if spared:
        taken = 1 + below(state, length - 1)
        take_run(problem, space, route, at, at + taken)
        append(problem, space, route, at + taken, spared)
        at += taken + spared
        route.gap = route.legs if happens(state, 0.5) else first
    take_run(problem, space, route, at, source + first + span)
    append(problem, space, route, source + first + span, stops + 1 - first - span)


@inlined
def place_to_ruin(problem: Problem, space: Workspace, customer: int) -> int:
    """A customer's place in its route, or `NOT_FOUND` if it is in none, or its trip has just lost a string."""
    route = space.routes[space.slot_of[customer]]
    if not route.is_touched:
        return signed(space.place_of[customer])
    if not space.has_trips or space.slot_of[customer] == NOWHERE:
        return NOT_FOUND
    at = find(space, route, customer)
    if at == NOT_FOUND or trip_end(problem, space, route, at) == trip_end(
        problem, space, route, route.start + route.gap
    ):
        return NOT_FOUND
    return at - route.start


@inlined
def longest_string(problem: Problem, space: Workspace, seed: int) -> float:
    """The longest string to remove: at most a mean route, and little more than a trip of the seed's route."""
    state = space.state
    served = problem.node_count - problem.first_customer - state.unassigned
    longest = smaller(
        smaller(state.longest_string, STRING_OVER_MEAN * state.mean_removed), served / state.driven_routes
    )
    if space.has_trips and space.slot_of[seed] != NOWHERE:
        route = space.routes[space.slot_of[seed]]
        trip = route.legs / (1.0 + route.reloads) - 1.0
        return smaller(longest, larger(STRING_OVER_MEAN * trip, SHORTEST_LIMIT))
    return longest


@inlined
def remove_strings(problem: Problem, space: Workspace, seed: int) -> None:
    """Take one string from each of a few trips, going outwards from the seed."""
    state = space.state
    longest = longest_string(problem, space, seed)
    strings = 1 + int(uniform(state) * (4.0 * state.mean_removed / (1.0 + longest) - 1.0))
    for rank in range(problem.nodes[seed].degree + 1):
        customer = problem.neighbours[seed, unsigned(rank - 1)] if rank > 0 else seed
        place = place_to_ruin(problem, space, customer)
        if place != NOT_FOUND:
            remove_string(problem, space, space.slot_of[customer], place, longest)
            strings -= 1
            if strings <= 0:
                return


@inlined
def tidy_touched(problem: Problem, space: Workspace) -> None:
    for index in range(space.state.touched):
        tidy(problem, space, space.routes[space.touched[index]])


@inlined
def reshape(problem: Problem, space: Workspace) -> bool:
    """Perhaps change the ruined routes as wholes. Returns whether they may need repair."""
    state = space.state
    if space.is_mixed and happens(state, REASSIGN_RATE):
        reassign(problem, space)
    elif space.has_trips and happens(state, REARRANGE_RATE):
        rearrange_trips(problem, space)
    elif happens(state, state.two_opt_rate):
        reconnect(problem, space)
    else:
        return space.has_trips and state.has_joined_trips
    return True


@inlined
def repair(problem: Problem, space: Workspace, most_removed: int) -> bool:
    """Eject orders until the touched routes fit. Returns whether that took few enough."""
    tidy_touched(problem, space)
    for index in range(space.state.touched):
        rules.repair(problem, space, space.routes[space.touched[index]], most_removed)
    tidy_touched(problem, space)
    return space.state.removed <= most_removed


@inlined
def ruin(problem: Problem, space: Workspace, seed: int, may_dissolve: bool) -> bool:
    """Remove orders near a seed. Returns whether the routes left are feasible.

    With `may_dissolve`, one that is not is taken apart.
    """
    state = space.state
    if state.driven_routes == 0:
        return True
    state.has_joined_trips = False
    remove_strings(problem, space, seed)
    for index in range(state.touched if space.has_groups else 0):
        rules.widen(problem, space, space.routes[space.touched[index]])
    tidy_touched(problem, space)
    most_removed = len(space.removed) if may_dissolve else state.removed + state.ejections
    if state.touched > 0 and reshape(problem, space) and not repair(problem, space, most_removed):
        return False
    for index in range(state.touched):
        route = space.routes[space.touched[index]]
        if not is_feasible(problem, space, route):
            if not may_dissolve:
                return False
            dissolve(problem, space, route)
    return True
