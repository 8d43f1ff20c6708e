"""Time windows, at top speed.

A prefix's segment is `leave`, the earliest time to start on the next leg. A suffix's is `latest`, the last arrival that
keeps it on time. Each window is turned into bounds on the departure, so both are scans, and no stop waits for the one
before. Of several windows this sees only the hull, and it knows no traffic: `timeline` then tightens both columns.
"""

import math
from dataclasses import dataclass

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.jit import float32, inlined, larger, unsigned
from gpusolve_kernels.records import Float32s, Integers
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.editing import eject
from gpusolve_kernels.segments.legs import Insertion, Span, broken_if, legs_at, quickest_at, stop_at
from gpusolve_kernels.segments.rule import Rule, over
from gpusolve_kernels.vectors import (
    WIDTH,
    Vector,
    all_first,
    all_last,
    anywhere,
    counting,
    filled,
    first_true,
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

SHORT_ROUTE = 2 * WIDTH  # Legs. To judge them all is quicker than to look for those that are in time.


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    leave: Float32s
    latest: Float32s


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    if not problem.has_times:
        return 0.0
    rates = space.rates[route.vehicle]
    start = route.start
    end = start + route.legs
    busy = filled(float32(0.0))
    no_wait = filled(route.opens)  # The first departure that meets no wait.
    is_late = busy > busy
    at = start
    while at < end:
        leave = busy + no_wait
        service = load(space.service, at)
        busy = busy + sums_up(legs_at(problem, space, rates, at).quickest + service)
        arrival = busy - service
        no_wait = higher(highest_up(load(space.ready, at) - arrival), no_wait)
        is_late = is_late | ((no_wait > load(space.due, at) - arrival) & (counting(at) < end))
        store(space.leave, at, shifted_up(busy + no_wait, leave))
        store(space.latest, at, arrival)
        busy = all_last(busy)
        no_wait = all_last(no_wait)
        at += WIDTH
    last_start = filled(float32(math.inf))
    while at > start:
        at -= WIDTH
        arrival = load(space.latest, at)
        in_time = where(counting(at) < end, load(space.due, at) - arrival, float32(math.inf))
        last_start = lower(lowest_down(in_time), last_start)
        store(space.latest, at, arrival + last_start)
        last_start = all_first(last_start)
    return broken_if(anywhere(is_late))


@inlined
def bracket(problem: BareProblem, space: Segments, route: Route, customer: int, span: Span) -> Span:
    """Leave out the legs that must end before the customer's window opens, and those that begin after it has closed."""
    if not problem.has_times or route.legs <= SHORT_ROUTE or problem.has_setups:
        return span
    visit = space.visits[customer]
    done = visit.ready + visit.service
    first, end = span
    while first < end and not anywhere(load(space.latest, first) >= done):
        first += WIDTH
    if first >= end:
        return Span(end, end)
    first += first_true(load(space.latest, first) >= done)
    last = first
    while last < end and not anywhere(load(space.leave, last) > visit.due):
        last += WIDTH
    return Span(first, min(last + first_true(load(space.leave, last) > visit.due), end) if last < end else end)


@inlined
def lateness(space: Segments, insertion: Insertion, leave: Vector) -> Vector:
    """The lateness at the customer or after it, if each leg is begun at this time.

    It is negative where there is time to spare.
    """
    visit = space.visits[insertion.customer]
    start = higher(leave + insertion.into.quickest, visit.ready)
    arrival = start + (insertion.out.quickest + insertion.service)
    return higher(start - visit.due, arrival - load(space.latest, insertion.at))


@inlined
def excess(problem: BareProblem, space: Segments, _: Route, insertion: Insertion, most: Vector) -> Vector:
    return higher(lateness(space, insertion, load(space.leave, insertion.at)), most) if problem.has_times else most


@inlined
def repair(problem: BareProblem, space: Segments, route: Route, most_removed: int) -> None:
    """Eject the customers whom the route reaches too late."""
    if not problem.has_times:
        return
    rates = space.rates[route.vehicle]
    leave = rates.opens
    at = route.start
    while at < route.start + route.legs - 1 and space.state.removed <= most_removed:
        start = larger(leave + quickest_at(problem, space, rates, at), space.ready[unsigned(at)])
        if start <= space.due[unsigned(at)] or stop_at(space, at) < problem.first_customer:
            leave = start + space.service[unsigned(at)]
            at += 1
        else:
            eject(problem, space, route, at)


@inlined
def needs_evaluator(problem: BareProblem, _: Segments, __: Route) -> bool:
    return problem.has_late_hours


@inlined
def route_excess(problem: BareProblem, vehicle_type: int, stops: Integers, totals: RouteTotals) -> float:
    return over(totals.lateness, 0.0)


RULE = Rule(
    allocate=lambda problem, sizes: sizes.columns(problem.has_times, "leave", "latest"),
    summarise=summarise,
    bracket=bracket,
    excess=excess,
    is_approximate=lambda problem: problem.has_late_hours,
    needs_evaluator=needs_evaluator,
    repair=repair,
    route_excess=route_excess,
)
