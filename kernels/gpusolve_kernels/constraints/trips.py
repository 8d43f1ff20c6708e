"""Trips: a route reloads no more often than its vehicle may, and each trip leaves after its orders' release.

A stop's summary is the time from its trip's departure until it is left, without waiting, and the latest such departure.
With those, a later release is priced in constant time (Cattaruzza et al., 2016).
"""

import math
from dataclasses import dataclass

from gpusolve_kernels.basis.links import Insertion, quickest, trip_end, vehicle_of
from gpusolve_kernels.basis.problem import SLACK, BareProblem
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.basis.workspace import BareWorkspace, Route
from gpusolve_kernels.constraints import windows
from gpusolve_kernels.constraints.unit import Unit, entries
from gpusolve_kernels.jit import inlined, larger, smaller
from gpusolve_kernels.records import FloatMatrix, Floats, Table
from gpusolve_kernels.route.gates import is_depot
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.route.trip import Trip

BUSY, LAST_DEPARTURE = range(2)


@dataclass(frozen=True, kw_only=True, eq=False)
class Summaries(BareWorkspace):
    trips: FloatMatrix  # [stop, which]


def allocate(problem: BareProblem, _: int, stops: int) -> dict[str, Floats]:
    return {"trips": entries(problem.has_releases, stops, 2)}


@inlined
def begin(problem: BareProblem, space: Summaries, slot: int) -> None:
    """Hold each trip back until its release."""
    if not problem.has_releases:
        return
    stops = space.stops
    vehicle = vehicle_of(problem, space, slot)
    head = first = space.routes[slot].head
    while first != head + 1:
        here = stops[first].after
        release = -math.inf if first == head or problem.orders[stops[here].site].is_done else problem.now
        while is_customer(problem, stops[here].site):
            release = larger(release, problem.orders[here].release)
            here = stops[here].after
        if first == head:
            stops[first].leave = larger(vehicle.opens, release)
        else:
            stops[first].ready = larger(vehicle.reload_opens, release - vehicle.reload_time)
        first = here


@inlined
def summarise(problem: BareProblem, space: Summaries, route: Route) -> None:
    stops = space.stops
    vehicle = problem.vehicles[route.vehicle]
    busy = last_departure = 0.0
    here = route.head
    while here != route.head + 1:
        stop = stops[here]
        if is_customer(problem, stop.site):
            busy += quickest(problem, route, stops[stop.before], stop)
            last_departure = smaller(last_departure, stop.due + SLACK - busy)
            busy += stop.service
        else:
            busy = 0.0
            last_departure = vehicle.leaves_by + SLACK if here == route.head else math.inf
        space.trips[here, BUSY] = busy
        space.trips[here, LAST_DEPARTURE] = last_departure
        here = stop.after


@inlined
def count_reloads(problem: BareProblem, space: BareWorkspace, route: Route) -> int:
    count = 0
    here = trip_end(problem, space, route.head)
    while here != route.head + 1:
        count += 1
        here = trip_end(problem, space, here)
    return count


@inlined
def finish(problem: BareProblem, space: Summaries, slot: int) -> bool:
    route = space.routes[slot]
    vehicle = problem.vehicles[route.vehicle]
    holds = not problem.has_reloads or count_reloads(problem, space, route) <= vehicle.reloads
    if problem.has_releases:
        summarise(problem, space, route)
        holds &= space.stops[route.head].leave <= vehicle.leaves_by + SLACK
    return holds


@inlined
def leave_with(problem: BareProblem, space: Summaries, stop: int, customer: int) -> float:
    """When a stop is left if its trip also takes this customer's order. Infinite if that is too late for the trip."""
    leave = space.stops[stop].leave
    if not problem.has_releases:
        return leave
    release = problem.orders[customer].release
    return (
        larger(leave, release + space.trips[stop, BUSY]) if release <= space.trips[stop, LAST_DEPARTURE] else math.inf
    )


@inlined
def admits(problem: BareProblem, space: Summaries, insertion: Insertion) -> bool:
    if not problem.has_releases:
        return True
    leave = leave_with(problem, space, insertion.before, insertion.customer)
    return windows.admits_from(problem, space, insertion, leave)


@inlined
def copy_stop(problem: BareProblem, space: Summaries, target: Summaries, stop: int) -> None:
    if problem.has_releases:
        target.trips[stop, BUSY] = space.trips[stop, BUSY]
        target.trips[stop, LAST_DEPARTURE] = space.trips[stop, LAST_DEPARTURE]


@inlined
def day_excess(problem: BareProblem, vehicle_type: int, gates: Table[Gate], trip: Trip) -> float:
    """The reloads that are too many, or at the wrong depot. A late release shows as lateness."""
    vehicle = problem.vehicles[vehicle_type]
    reloads = elsewhere = 0
    for index in range(1, trip.stops + 1):
        if is_depot(problem, gates[index].node):
            reloads += 1
            elsewhere += gates[index].node != vehicle.reload_depot
    return float(max(reloads - vehicle.reloads, 0) + elsewhere)


UNIT = Unit(allocate=allocate, begin=begin, finish=finish, admits=admits, copy_stop=copy_stop, day_excess=day_excess)
