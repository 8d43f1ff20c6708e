"""Fuel and wages, from segments at cruise speed.

A stop's window, less the time that a vehicle which never waits takes to reach it, is a window for the departure.
Where one such window closes before a later stop's opens, the vehicle waits.
Where one opens after a later stop's has closed, it is late, and makes that up at a price.

A leg's `head_ready` and `head_due` are the tightest bounds of the stops before it.
Its `tail_ready` and `tail_due` are those of the stops after it, and `wait` is the longest on either side.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.jit import float32, float64, inlined, larger
from gpusolve_kernels.records import Float32, Float32s, Record, Table, table
from gpusolve_kernels.schedule.breaks import has_pauses
from gpusolve_kernels.segments.allocation import Sizes
from gpusolve_kernels.segments.arrays import Rates, Route, RouteArrays
from gpusolve_kernels.segments.legs import Insertion, Legs, detour_of, legs_at
from gpusolve_kernels.segments.rule import Rule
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

SHORTEST_TIME = 1e-9
COLUMNS = ("elapsed", "driven", "carried", "head_ready", "head_due", "tail_ready", "tail_due", "wait")


class Hours(NamedTuple):
    busy: Vector
    wait: Vector
    late: Vector


class Cruise(Record):
    """A whole route's segment."""

    distance: Float32
    busy: Float32  # Driving and serving.
    late: Float32  # The worst, at any stop.
    waiting: Float32
    time_cost: Float32  # The wage, and the penalty for speeding up.


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    cruises: Table[Cruise]  # [buffer]
    elapsed: Float32s
    driven: Float32s
    carried: Float32s
    head_ready: Float32s
    head_due: Float32s
    tail_ready: Float32s
    tail_due: Float32s
    wait: Float32s


def allocate(problem: BareProblem, sizes: Sizes) -> dict[str, Any]:
    return {"cruises": table(Cruise, sizes.buffers), **sizes.columns(problem.has_fuel, *COLUMNS)}


@inlined
def empty_cost(problem: BareProblem, rates: Rates, legs: Legs) -> Vector:
    """The cost of an empty vehicle at cruise speed, without the wage."""
    cost = rates.per_distance * legs.length
    if not (problem.has_roads or problem.has_traffic):
        return cost
    speed = legs.length / higher(legs.cruising, float32(SHORTEST_TIME))
    return cost + rates.per_engine * legs.cruising + rates.per_drag * legs.length * speed * speed


@inlined
def fills_in(rates: Rates, distance: Vector) -> Vector:
    """The fewest fills that a distance needs. Beyond two, the steps are smoothed."""
    ranges = distance / rates.reach
    smoothed = higher(ranges - float32(0.5), float32(2.0))
    return where(ranges > float32(2.0), smoothed, where(ranges > float32(1.0), filled(float32(1.0)), float32(0.0)))


@inlined
def idle_time(problem: BareProblem, route: Route, wait: Vector) -> Vector:
    """Waiting and breaks together. Breaks are taken to use up any wait."""
    return higher(wait, route.pause) if has_pauses(problem) else wait


@inlined
def time_cost(problem: BareProblem, rates: Rates, busy: Vector, wait: Vector, late: Vector, distance: Vector) -> Vector:
    """The wage, and the penalty for speeding up. Fills are taken to use up any wait."""
    driving = higher(distance * rates.pace, late + float32(SHORTEST_TIME))
    cost = rates.speed_up * late * (late / driving)
    if problem.has_stations:
        reached = distance + rates.gone if problem.has_batteries else distance
        fills = fills_in(rates, reached)
        at_stations = fills * rates.fill_time
        if problem.has_batteries:
            at_stations = at_stations + rates.charging_pace * higher(reached - rates.reach, float32(0.0))
        wait = higher(wait, at_stations)
        cost = cost + fills * rates.fill_fee
    return cost + rates.per_second * (busy + wait)


@inlined
def summarise_heads(problem: BareProblem, space: Segments, route: Route, last_start: float) -> None:
    """Renew the prefixes. This leaves each stop's own bounds in the columns of the tails."""
    rates = space.rates[route.vehicle]
    end = route.start + route.legs
    busy = driven = wait = filled(float32(0.0))
    ready = filled(route.opens)
    due = filled(last_start)
    at = route.start
    while at < end:
        is_leg = counting(at) < end
        legs = legs_at(problem, space, rates, at)
        service = load(space.service, at)
        next_busy = busy + sums_up(where(is_leg, legs.cruising + service, float32(0.0)))
        next_driven = driven + sums_up(where(is_leg, legs.length, float32(0.0)))
        arrival = next_busy - service
        own_ready = where(is_leg, load(space.ready, at) - arrival, float32(-math.inf))
        own_due = where(is_leg, load(space.due, at) - arrival, float32(math.inf))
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
    space.cruises[route.buffer].busy = first_lane(busy)
    space.cruises[route.buffer].distance = first_lane(driven)


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    if not problem.has_fuel:
        return 0.0
    rates = space.rates[route.vehicle]
    whole = space.cruises[route.buffer]
    last_start = larger(rates.last_start, route.opens)
    summarise_heads(problem, space, route, last_start)
    start = route.start
    end = start + route.legs
    carried = wait = late = moving = filled(float32(0.0))
    ready = filled(float32(-math.inf))
    due = filled(float32(math.inf))
    at = start + (route.legs + WIDTH - 1) // WIDTH * WIDTH
    while at > start:
        at -= WIDTH
        is_leg = counting(at) < end
        legs = legs_at(problem, space, rates, at)
        own_due = load(space.tail_due, at)
        ready = higher(highest_down(load(space.tail_ready, at)), all_first(ready))
        due = lower(lowest_down(own_due), all_first(due))
        wait = higher(highest_down(ready - own_due), all_first(wait))
        late = higher(load(space.head_ready, at) - own_due, late)
        cost = empty_cost(problem, rates, legs)
        if not problem.has_cargo:  # Otherwise `cargo` follows the load.
            carried = sums_down(where(is_leg, load(space.demand, at), float32(0.0))) + all_first(carried)
            cost = cost + rates.per_load_distance * carried * legs.length
            store(space.carried, at, carried)
        moving = moving + where(is_leg, cost, float32(0.0))
        store(space.tail_ready, at, ready)
        store(space.tail_due, at, due)
        store(space.wait, at, higher(load(space.wait, at), wait))
    wait = higher(ready - last_start, wait)
    whole.late = highest_of(late)
    whole.waiting = first_lane(wait)
    idle = idle_time(problem, route, wait)
    timed = time_cost(problem, rates, filled(whole.busy), idle, filled(whole.late), filled(whole.distance))
    whole.time_cost = first_lane(timed)
    return float64(sum_of(moving) + whole.time_cost) if whole.busy + whole.waiting <= rates.longest else math.inf


@inlined
def hours_with(problem: BareProblem, space: Segments, route: Route, insertion: Insertion) -> Hours:
    """A route's hours with an insertion."""
    whole = space.cruises[route.buffer]
    at, customer, service, into, out, bypass = insertion
    visit = space.visits[customer]
    if problem.has_roads or problem.has_traffic:
        delay = into.cruising + out.cruising - bypass.cruising + service
    else:
        delay = detour_of(insertion) * space.rates[route.vehicle].pace + service
    arrival = load(space.elapsed, at) + into.cruising
    ready = visit.ready - arrival
    due = visit.due - arrival
    head_ready = load(space.head_ready, at)
    head_due = load(space.head_due, at)
    tail_ready = load(space.tail_ready, at) - delay
    tail_due = load(space.tail_due, at) - delay
    wait = higher(higher(ready - head_due, tail_ready - lower(head_due, due)), load(space.wait, at))
    late = higher(higher(head_ready - due, higher(head_ready, ready) - tail_due), whole.late)
    return Hours(whole.busy + delay, wait, late)


@inlined
def delta_cost(problem: BareProblem, space: Segments, route: Route, insertion: Insertion, cost: Vector) -> Vector:
    """Add an insertion's fuel and wages. Infinite where the route would last too long."""
    if not problem.has_fuel:
        return cost
    rates = space.rates[route.vehicle]
    whole = space.cruises[route.buffer]
    at, customer, _, into, out, bypass = insertion
    visit = space.visits[customer]
    detour = detour_of(insertion)
    if problem.has_roads or problem.has_traffic:
        moving = empty_cost(problem, rates, into) + empty_cost(problem, rates, out) - empty_cost(problem, rates, bypass)
    else:
        moving = detour * rates.per_distance
    if not problem.has_cargo:
        load_distance = visit.demand * (load(space.driven, at) + into.length) + load(space.carried, at) * detour
        moving = moving + rates.per_load_distance * load_distance
    busy, wait, late = hours_with(problem, space, route, insertion)
    timed = time_cost(problem, rates, busy, idle_time(problem, route, wait), late, whole.distance + detour)
    return where(busy + wait <= rates.longest, cost + moving + (timed - whole.time_cost), float32(math.inf))


@inlined
def least_wage(problem: BareProblem, space: Segments, service: float) -> float:
    """What this much service must add to the touched routes. It is free only where a driver would otherwise wait."""
    if not problem.has_fuel:
        return 0.0
    per_second = math.inf
    for index in range(space.state.touched):
        route = space.routes[space.touched[index]]
        service -= float64(space.cruises[route.buffer].waiting) if route.legs > 1 else 0.0
        per_second = min(per_second, float64(space.rates[route.vehicle].per_second))
    return service * per_second if service > 0.0 and space.state.touched > 0 else 0.0


RULE = Rule(allocate=allocate, summarise=summarise, delta_cost=delta_cost, least_cost=least_wage)
