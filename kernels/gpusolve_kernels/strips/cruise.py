"""Green cost, from summaries at cruise speed.

A stop's window, less the time that a vehicle which never waits takes to reach it, is a window for the departure.
Where one such window closes before a later stop's opens, the vehicle waits.
Where one opens after a later stop's has closed, it is late, and makes that up at a price.

A leg's `head_ready` and `head_due` are the tightest bounds of the stops before it.
Its `tail_ready` and `tail_due` are those of the stops after it, and `wait` is the longest on either side.
"""

import math

from gpusolve_kernels.jit import inlined, narrow, wide
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.strips.layout import Rates, Route, Strips, Visit
from gpusolve_kernels.strips.legs import SHORTEST_TIME, Legs, empty_cost, legs_at, time_at
from gpusolve_kernels.vectors import (
    WIDTH,
    Vector,
    all_first,
    all_last,
    counting,
    filled,
    first_lane,
    higher,
    highest_down,
    highest_of,
    highest_up,
    load,
    lower,
    lowest_down,
    lowest_up,
    shifted_up,
    store,
    sum_of,
    sums_down,
    sums_up,
    where,
)


@inlined
def fills_in(rates: Rates, distance: Vector) -> Vector:
    """The fewest that a distance needs. Beyond two, the steps are smoothed."""
    tanks = distance / rates.reach
    smoothed = higher(tanks - narrow(0.5), narrow(2.0))
    return where(tanks > narrow(2.0), smoothed, where(tanks > narrow(1.0), filled(narrow(1.0)), narrow(0.0)))


@inlined
def time_cost(problem: Problem, rates: Rates, busy: Vector, wait: Vector, late: Vector, distance: Vector) -> Vector:
    """Infinite where a route lasts too long. Fills are taken to lie on the way, and to use up any wait."""
    driving = higher(distance * rates.pace, late + narrow(SHORTEST_TIME))
    duration = busy + wait
    cost = rates.per_second * duration + rates.haste * late * (late / driving)
    if problem.has_stations:
        fills = fills_in(rates, distance)
        cost = cost + rates.per_second * higher(fills * rates.fill_time - wait, narrow(0.0)) + fills * rates.fill_fee
    return where(duration <= rates.longest, cost, narrow(math.inf))


@inlined
def summarise_heads(problem: Problem, space: Strips, route: Route) -> None:
    """This leaves each stop's own bounds in the columns of the tails."""
    rates = space.rates[route.vehicle]
    end = route.start + route.legs
    busy = driven = wait = filled(narrow(0.0))
    ready = filled(rates.opens)
    due = filled(rates.last_start)
    at = route.start
    while at < end:
        is_leg = counting(at) < end
        legs = legs_at(problem, space, at)
        service = load(space.service, at)
        next_busy = busy + sums_up(where(is_leg, time_at(problem, legs, rates.pace) + service, narrow(0.0)))
        next_driven = driven + sums_up(where(is_leg, legs.length, narrow(0.0)))
        arrival = next_busy - service
        own_ready = where(is_leg, load(space.ready, at) - arrival, narrow(-math.inf))
        own_due = where(is_leg, load(space.due, at) - arrival, narrow(math.inf))
        next_ready = higher(highest_up(own_ready), ready)
        next_due = lower(lowest_up(own_due), due)
        next_wait = higher(highest_up(own_ready - next_due), wait)
        store(space.elapsed, at, shifted_up(next_busy, busy))
        store(space.driven, at, shifted_up(next_driven, driven))
        store(space.head_ready, at, shifted_up(next_ready, ready))
        store(space.head_due, at, shifted_up(next_due, due))
        store(space.wait, at, shifted_up(next_wait, wait))
        store(space.tail_ready, at, own_ready)
        store(space.tail_due, at, own_due)
        busy = all_last(next_busy)
        driven = all_last(next_driven)
        ready = all_last(next_ready)
        due = all_last(next_due)
        wait = all_last(next_wait)
        at += WIDTH
    route.busy = first_lane(busy)
    route.distance = first_lane(driven)


@inlined
def summarise_cruise(problem: Problem, space: Strips, route: Route) -> float:
    """Returns the route's running cost."""
    summarise_heads(problem, space, route)
    rates = space.rates[route.vehicle]
    start = route.start
    end = start + route.legs
    carried = wait = late = moving = filled(narrow(0.0))
    ready = filled(narrow(-math.inf))
    due = filled(narrow(math.inf))
    at = start + (route.legs + WIDTH - 1) // WIDTH * WIDTH
    while at > start:
        at -= WIDTH
        is_leg = counting(at) < end
        legs = legs_at(problem, space, at)
        own_due = load(space.tail_due, at)
        ready = higher(highest_down(load(space.tail_ready, at)), all_first(ready))
        due = lower(lowest_down(own_due), all_first(due))
        wait = higher(highest_down(ready - own_due), all_first(wait))
        carried = sums_down(where(is_leg, load(space.demand, at), narrow(0.0))) + all_first(carried)
        late = higher(load(space.head_ready, at) - own_due, late)
        cost = empty_cost(problem, rates, legs) + rates.per_haul * carried * legs.length
        moving = moving + where(is_leg, cost, narrow(0.0))
        store(space.tail_ready, at, ready)
        store(space.tail_due, at, due)
        store(space.wait, at, higher(load(space.wait, at), wait))
        store(space.carried, at, carried)
    route.late = highest_of(late)
    wait = higher(ready - rates.last_start, wait)
    route.waiting = first_lane(wait)
    timed = time_cost(problem, rates, filled(route.busy), wait, filled(route.late), filled(route.distance))
    route.time_cost = first_lane(timed)
    return wide(sum_of(moving) + route.time_cost)


@inlined
def cruise_quotes(
    problem: Problem, space: Strips, route: Route, at: int, visit: Visit, into: Legs, out: Legs
) -> Vector:
    """The change in the route's estimate, for a visit on each of eight legs."""
    rates = space.rates[route.vehicle]
    bypass = legs_at(problem, space, at)
    detour = into.length + out.length - bypass.length
    time_into = time_at(problem, into, rates.pace)
    if problem.has_roads:
        delay = time_into + time_at(problem, out, rates.pace) - time_at(problem, bypass, rates.pace) + visit.service
        empty = empty_cost(problem, rates, into) + empty_cost(problem, rates, out) - empty_cost(problem, rates, bypass)
    else:
        delay = detour * rates.pace + visit.service
        empty = detour * rates.per_distance

    arrival = load(space.elapsed, at) + time_into
    ready = visit.ready - arrival
    due = visit.due - arrival
    head_ready = load(space.head_ready, at)
    head_due = load(space.head_due, at)
    tail_ready = load(space.tail_ready, at) - delay
    tail_due = load(space.tail_due, at) - delay
    wait = higher(higher(ready - head_due, tail_ready - lower(head_due, due)), load(space.wait, at))
    late = higher(higher(head_ready - due, higher(head_ready, ready) - tail_due), route.late)

    haul = visit.demand * (load(space.driven, at) + into.length) + load(space.carried, at) * detour
    timed = time_cost(problem, rates, route.busy + delay, wait, late, route.distance + detour)
    return empty + rates.per_haul * haul + (timed - route.time_cost)
