"""Windows, at top speed.

A leg's `leave` is the earliest time to start on it. Its `latest` is the last arrival that keeps the rest on time.
Each window is turned into bounds on the departure, so both are scans, and no stop waits for the one before.
"""

import math

from gpusolve_kernels.jit import inlined, narrow
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.strips.layout import Rates, Route, Strips, Visit
from gpusolve_kernels.strips.legs import Legs, legs_at, time_at
from gpusolve_kernels.vectors import (
    WIDTH,
    Vector,
    all_first,
    all_last,
    anywhere,
    counting,
    filled,
    higher,
    highest_up,
    load,
    lower,
    lowest_down,
    shifted_up,
    store,
    sums_up,
    where,
)


@inlined
def summarise_hours(problem: Problem, space: Strips, route: Route) -> bool:
    """Returns whether the route is on time."""
    rates = space.rates[route.vehicle]
    pace = rates.top_pace
    start = route.start
    end = start + route.legs
    busy = filled(narrow(0.0))
    no_wait = filled(rates.opens)  # The first departure that meets no wait.
    is_late = busy > busy
    at = start
    while at < end:
        leave = busy + no_wait
        service = load(space.service, at)
        busy = busy + sums_up(time_at(problem, legs_at(problem, space, at), pace) + service)
        arrival = busy - service
        no_wait = higher(highest_up(load(space.ready, at) - arrival), no_wait)
        is_late = is_late | ((no_wait > load(space.due, at) - arrival) & (counting(at) < end))
        store(space.leave, at, shifted_up(busy + no_wait, leave))
        store(space.latest, at, arrival)
        busy = all_last(busy)
        no_wait = all_last(no_wait)
        at += WIDTH
    last_start = filled(narrow(math.inf))
    while at > start:
        at -= WIDTH
        arrival = load(space.latest, at)
        in_time = where(counting(at) < end, load(space.due, at) - arrival, narrow(math.inf))
        last_start = lower(lowest_down(in_time), last_start)
        store(space.latest, at, arrival + last_start)
        last_start = all_first(last_start)
    return not anywhere(is_late)


@inlined
def is_on_time(problem: Problem, space: Strips, rates: Rates, at: int, visit: Visit, into: Legs, out: Legs) -> Vector:
    """For a visit on each of eight legs."""
    start = higher(load(space.leave, at) + time_at(problem, into, rates.top_pace), visit.ready)
    arrival = start + (time_at(problem, out, rates.top_pace) + visit.service)
    return (start <= visit.due) & (arrival <= load(space.latest, at))
