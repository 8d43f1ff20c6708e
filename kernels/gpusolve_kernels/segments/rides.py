"""Ride times: from the end of loading, at a pickup or a depot, to the start of delivery.

The segments leave out waiting and breaks, and so give a bound. The exact evaluator judges the timetable itself.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.blocks import PER_NODE, FullFlag, unused
from gpusolve_kernels.jit import float32, float64, inlined, kernel_function, signed, smaller, unsigned
from gpusolve_kernels.records import Float32s, Floats, Integers, Table
from gpusolve_kernels.schedule.entries import is_depot
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments.allocation import Sizes, lenient
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.legs import Insertion, added_driving, broken_if, quickest_at, stop_at
from gpusolve_kernels.segments.orders import order_of
from gpusolve_kernels.segments.rule import Rule, over
from gpusolve_kernels.vectors import Vector, higher, load

NOT_LOADED = -1


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    has_rides: FullFlag = False
    max_rides: Annotated[Floats, PER_NODE] = unused(float)  # Infinite where there is no limit.


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    trip_time: Float32s  # A prefix's segment: the trip's driving and service before the leg.
    ride_slack: Float32s  # The least time that any ride over the leg has to spare.
    last_seen: Integers  # [node]: its entry in the route that was summarised last


def allocate(problem: Data, sizes: Sizes) -> dict[str, Any]:
    columns = sizes.columns(problem.has_rides, "trip_time", "ride_slack")
    return {"last_seen": np.zeros(len(problem.max_rides), np.int32), **columns}


@inlined
def leg_after_pickup(space: Segments, route: Route, pickup: int) -> int:
    """The entry of the leg that leaves a pickup, or `NOT_LOADED` if the route is not known to have it."""
    at = signed(space.last_seen[pickup])
    return at + 1 if route.start <= at < route.start + route.legs - 1 and stop_at(space, at) == pickup else NOT_LOADED


@kernel_function
def _follow_rides(problem: Data, space: Segments, route: Route) -> bool:
    """Renew both columns. Returns whether a ride is too long."""
    is_broken = False
    trip_start = route.start
    clock = 0.0
    for at in range(route.start, route.start + route.legs):
        stop = stop_at(space, at)
        space.trip_time[at] = clock
        space.ride_slack[at] = math.inf
        space.last_seen[stop] = at
        clock += float64(quickest_at(problem, space, space.rates[route.vehicle], at))
        if problem.max_rides[stop] < math.inf:
            pickup = order_of(problem, stop)
            first = trip_start if pickup == stop else leg_after_pickup(space, route, pickup)
            if trip_start <= first <= at:
                slack = lenient(float64(space.trip_time[first]) + problem.max_rides[stop]) - clock
                is_broken |= slack < 0.0
                for leg in range(first, at + 1):
                    space.ride_slack[leg] = smaller(float64(space.ride_slack[leg]), slack)
        clock += float64(space.service[at])
        if is_depot(problem, stop):
            trip_start = at + 1
            clock = 0.0
    return is_broken


@inlined
def summarise(problem: Data, space: Segments, route: Route) -> float:
    return broken_if(problem.has_rides and _follow_rides(problem, space, route))


@inlined
def excess(problem: Data, space: Segments, route: Route, insertion: Insertion, most: Vector) -> Vector:
    """Add the excess of ride times.

    An insertion lengthens the rides over its leg, and may be too late for a ride of its own.
    """
    if not problem.has_rides:
        return most
    most = higher(added_driving(insertion) + insertion.service - load(space.ride_slack, insertion.at), most)
    customer = unsigned(insertion.customer)
    loaded = 0.0
    if order_of(problem, customer) != customer:
        first = leg_after_pickup(space, route, order_of(problem, customer))
        loaded = math.inf if first == NOT_LOADED else float64(space.trip_time[first])
    latest = float32(lenient(loaded + problem.max_rides[customer]))
    return higher(load(space.trip_time, insertion.at) + insertion.into.quickest - latest, most)


@inlined
def applies(problem: Data) -> bool:
    return problem.has_rides


@inlined
def needs_evaluator(problem: Data, _: Segments, __: Route) -> bool:
    return problem.has_rides


@inlined
def ride_to(problem: Data, schedule: Table[ScheduleEntry], index: int) -> tuple[int, float]:
    """The entry where a stop's goods are loaded, and by how much their ride is too long."""
    node = schedule[index].node
    if problem.max_rides[node] == math.inf:
        return index, 0.0
    loading = index - 1
    while not is_depot(problem, schedule[loading].node) and schedule[loading].node != order_of(problem, node):
        loading -= 1
    loaded = schedule[loading].time + (schedule[loading].service if loading > 0 else 0.0)
    return loading, over(schedule[index].time - loaded, problem.max_rides[node])


@inlined
def timetable_excess(problem: Data, schedule: Table[ScheduleEntry], last: int) -> float:
    """By how much the rides are too long, in all."""
    total = 0.0
    for index in range(1, last if problem.has_rides else 0):
        total += ride_to(problem, schedule, index)[1]
    return total


@inlined
def blame_breaks(problem: Data, schedule: Table[ScheduleEntry], last: int) -> None:
    """Blame the breaks that are taken during a ride that is too long, on all of that ride's legs."""
    for index in range(1, last if problem.has_rides else 0):
        loading, too_long = ride_to(problem, schedule, index)
        if too_long > 0.0:
            during = (1 << signed(schedule[index].taken)) - (1 << signed(schedule[loading].taken))
            for leg in range(loading + 1, index + 1):
                schedule[leg].blamed |= during


RULE = Rule(
    allocate=allocate,
    summarise=summarise,
    excess=excess,
    is_approximate=applies,
    needs_evaluator=needs_evaluator,
    limits_timetable=applies,
    timetable_excess=timetable_excess,
    blame_breaks=blame_breaks,
)
