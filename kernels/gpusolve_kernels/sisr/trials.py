"""The cheapest position for an order where its segments give only a bound, as for a shipment, a break or a battery.

The search is best first. It takes the route with the lowest bound, and scans it if that bound is only a hint. Otherwise
it tries the route's best position in a spare buffer. It ends when no bound is below the cheapest trial.
"""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.halting import HURRY, STOP, is_halted
from gpusolve_kernels.jit import float32, float64, inlined, kernel_function, larger, signed, smaller, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import happens
from gpusolve_kernels.records import Float32s, Integers
from gpusolve_kernels.segments import rules
from gpusolve_kernels.segments.arrays import NOWHERE, TRIAL, WINNER, Route
from gpusolve_kernels.segments.editing import adopt, begin_trial
from gpusolve_kernels.segments.legs import trip_end
from gpusolve_kernels.segments.orders import NO_PARTNER, dropoff_of
from gpusolve_kernels.sisr.hints import LOOK_RATE, outlook_in
from gpusolve_kernels.sisr.positions import store_deltas
from gpusolve_kernels.sisr.routes import exact_cost, insert_node, may_take, needs_evaluator, price, summarise
from gpusolve_kernels.sisr.workspace import Workspace
from gpusolve_kernels.vectors import (
    WIDTH,
    all_first,
    anywhere,
    filled,
    first_true,
    higher,
    load,
    lower,
    lowest_down,
    lowest_of,
    store,
    where,
)

# The effort for one order. It allows three exact prices, or twice as many that turn out infeasible.
MOST_EFFORT = 24
PRICE_EFFORT = 7
FAILED_PRICE_EFFORT = 3
TRIED_DROPOFFS = 3
UNSCANNED = -math.inf


class Winner(NamedTuple):
    """The cheapest trial so far, whose route waits in the slot `WINNER`."""

    slot: int  # That it would replace, or `NOWHERE`.
    delta: float  # If there is none, the most that one may cost.


@inlined
def is_out_of_time(problem: Problem, space: Workspace) -> bool:
    return is_halted(problem, HURRY if space.state.is_building else STOP)


@inlined
def least_of(column: Float32s, first: int, end: int) -> float:
    """The least of some entries of a column. The entries from `end` to the end of their vector must be infinite."""
    least = filled(float32(math.inf))
    for at in range(first, end, WIDTH):
        least = lower(load(column, at), least)
    return float32(lowest_of(least))


@inlined
def entry_of(column: Float32s, first: int, value: float) -> int:
    """The first entry from `first` on that has this value. There must be one."""
    while not anywhere(load(column, first) == value):
        first += WIDTH
    return first + first_true(load(column, first) == value)


@inlined
def doubt_of(problem: Problem, space: Workspace, route: Route) -> float:
    """How much of a route's cost its segments do not see, and an insertion might save."""
    if space.needs_trials and route.is_priced and rules.needs_evaluator(problem, space, route):
        return larger(route.cost - route.estimate, 0.0)
    return 0.0


@kernel_function
def trial_delta(problem: Problem, space: Workspace, route: Route, most: float, is_exact: bool) -> float:
    """How much more the trial costs than the route that it was made from. Above `most`, it may be given too low."""
    trial = space.routes[TRIAL]
    space.state.effort += 1
    rules.complete(problem, space, trial)
    if not summarise(problem, space, trial):
        return math.inf
    if not (is_exact or needs_evaluator(problem, space, trial)):
        return trial.estimate - route.estimate
    cost = exact_cost(problem, space, route)
    if cost == math.inf:
        return math.inf
    price(problem, space, trial, cost + most)
    space.state.effort += PRICE_EFFORT if trial.cost < math.inf else FAILED_PRICE_EFFORT
    return trial.cost - cost


@kernel_function
def write_trial(problem: Problem, space: Workspace, slot: int, place: int, nodes: Integers) -> None:
    """Make the trial a copy of a route, with some nodes in a row on one of its legs."""
    trial = space.routes[TRIAL]
    source = space.routes[slot].start
    begin_trial(problem, space, unsigned(slot))
    for index in range(len(nodes)):
        insert_node(problem, space, trial, source, place + index, unsigned(nodes[index]))
        source = trial.start


@inlined
def bound_pairs(problem: Problem, space: Workspace, route: Route, pickup: int, dropoff: int) -> float:
    """Bound a shipment's cost for each position of its pickup, by inserting either stop alone. Returns the least."""
    end = route.start + route.legs
    if store_deltas(problem, space, route, pickup, route.start, end, space.pickup_deltas) == math.inf:
        return math.inf
    store_deltas(problem, space, route, dropoff, route.start, end, space.dropoff_deltas)
    at = route.start + (route.legs + WIDTH - 1) // WIDTH * WIDTH
    least = onward = filled(float32(math.inf))
    store(space.dropoff_deltas, at, onward)
    while at > route.start:
        at -= WIDTH
        onward = lower(lowest_down(load(space.dropoff_deltas, at + 1)), all_first(onward))
        alone = load(space.pickup_deltas, at)
        bounds = lower(alone + onward, higher(alone, load(space.dropoff_deltas, at)))  # Later, or on the same leg.
        store(space.deltas, at, bounds)
        least = lower(bounds, least)
    return float64(lowest_of(least))


@kernel_function
def bound_route(problem: Problem, space: Workspace, slot: int, customer: int) -> None:
    """Scan a route for an order, which fills its `deltas` and its bound."""
    route = space.routes[slot]
    dropoff = dropoff_of(problem, customer)
    space.tried[slot] = math.inf
    if not may_take(problem, space, route, customer):
        space.bounds[slot] = math.inf
    elif space.has_pairs and dropoff != NO_PARTNER:
        space.bounds[slot] = bound_pairs(problem, space, route, customer, dropoff)
    else:
        end = route.start + route.legs
        space.bounds[slot] = store_deltas(problem, space, route, customer, route.start, end, space.deltas)


@inlined
def try_dropoffs(problem: Problem, space: Workspace, slot: int, place: int, dropoff: int, most: float) -> float:
    """Complete a trial that has only a pickup. Returns its delta cost, or a bound on that if it is above `most`."""
    route = space.routes[slot]
    trial = space.routes[TRIAL]
    summarise(problem, space, trial)
    first = trial.start + place + 1
    end = trip_end(problem, space, trial, first) + 1
    least = store_deltas(problem, space, trial, dropoff, first, end, space.dropoff_deltas)
    for _ in range(TRIED_DROPOFFS):
        bound = float64(space.pickup_deltas[route.start + place]) + least
        if bound - doubt_of(problem, space, route) >= most:
            space.state.effort += 1
            return larger(bound, most)
        at = entry_of(space.dropoff_deltas, first, float32(least))
        insert_node(problem, space, trial, trial.start, at - trial.start, dropoff)
        delta = trial_delta(problem, space, route, most, False)
        if delta < math.inf:
            return delta
        write_trial(problem, space, signed(slot), place, space.sequence[:1])
        space.dropoff_deltas[at] = math.inf
        least = float64(least_of(space.dropoff_deltas, first, end))
    return math.inf


@inlined
def try_cheapest(problem: Problem, space: Workspace, slot: int, customer: int, most: float) -> float:
    """Try a route's best untried position, and return its delta cost."""
    route = space.routes[slot]
    at = entry_of(space.deltas, route.start, space.bounds[slot])
    space.sequence[0] = customer
    write_trial(problem, space, signed(slot), at - route.start, space.sequence[:1])
    if space.has_pairs and dropoff_of(problem, customer) != NO_PARTNER:
        delta = try_dropoffs(problem, space, slot, at - route.start, dropoff_of(problem, customer), most)
    else:
        delta = trial_delta(problem, space, route, most, False)
    space.deltas[at] = math.inf
    space.bounds[slot] = least_of(space.deltas, route.start, route.start + route.legs)
    space.tried[slot] = smaller(float64(space.tried[slot]), delta)
    return delta


@inlined
def refine(problem: Problem, space: Workspace, customer: int, winner: Winner) -> Winner:
    """Scan and try, the lowest bound first, while that could beat the winner."""
    state = space.state
    while state.effort < MOST_EFFORT or (state.has_full_neighbourhood and winner.slot == NOWHERE):
        bound = least_of(space.bounds, 0, state.slots)
        if bound == math.inf or is_out_of_time(problem, space):
            break
        slot = unsigned(entry_of(space.bounds, signed(0), bound))
        if bound - doubt_of(problem, space, space.routes[slot]) >= winner.delta:
            break
        if space.tried[slot] == UNSCANNED:
            bound_route(problem, space, slot, customer)
        else:
            delta = try_cheapest(problem, space, slot, customer, winner.delta)
            if delta < winner.delta:
                adopt(space, unsigned(TRIAL), unsigned(WINNER))
                winner = Winner(signed(slot), delta)
        if not space.routes[slot].is_touched:
            space.hints[customer, slot] = smaller(space.bounds[slot], space.tried[slot])
    return winner


@inlined
def add_hints(problem: Problem, space: Workspace, customer: int) -> None:
    """Give the untouched routes their hints for bounds."""
    for first in range(0, space.state.slots, WIDTH):
        outlook = outlook_in(problem, space, customer, first)
        store(space.bounds, first, lower(outlook, load(space.bounds, first)))
        store(space.tried, first, where(outlook < float32(math.inf), float32(UNSCANNED), load(space.tried, first)))
    space.looked_at[customer] = space.state.stamp


@inlined
def clear_bounds(space: Workspace) -> None:
    space.state.effort = 0
    for first in range(0, space.state.slots, WIDTH):
        store(space.bounds, first, filled(float32(math.inf)))


@inlined
def cheapest_trial_in(problem: Problem, space: Workspace, slot: int, customer: int, most: float) -> Winner:
    """`cheapest_trial`, in one route."""
    clear_bounds(space)
    bound_route(problem, space, slot, customer)
    return refine(problem, space, customer, Winner(signed(NOWHERE), most))


@kernel_function
def cheapest_trial(problem: Problem, space: Workspace, customer: int, most: float) -> Winner:
    """The best way to insert an order into a driven route, if any costs less than `most`."""
    state = space.state
    clear_bounds(space)
    for index in range(state.touched):
        bound_route(problem, space, space.touched[index], customer)
    winner = Winner(signed(NOWHERE), most)
    looks = most == math.inf or state.has_full_neighbourhood or happens(state, LOOK_RATE)
    while True:
        if looks:
            add_hints(problem, space, customer)
        winner = refine(problem, space, customer, winner)
        if looks or winner.slot != NOWHERE:
            return winner
        looks = True
