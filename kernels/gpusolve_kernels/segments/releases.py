"""Release times: a trip leaves only when all of its orders are ready.

A prefix's segment is the time since its trip left, without waiting, and the last such departure that keeps it on time.
With those, a later release is judged in constant time (Cattaruzza et al., 2016).
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.visits import READY
from gpusolve_kernels.jit import float32, inlined, larger, unsigned
from gpusolve_kernels.records import Float32s
from gpusolve_kernels.segments import windows
from gpusolve_kernels.segments.allocation import Sizes, lenient
from gpusolve_kernels.segments.arrays import Route
from gpusolve_kernels.segments.legs import Insertion, broken_if, legs_at, stop_at, trip_end
from gpusolve_kernels.segments.orders import is_done
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.vectors import (
    WIDTH,
    Vector,
    all_last,
    counting,
    filled,
    gather,
    higher,
    highest_of,
    load,
    lower,
    lowest_up,
    shifted_up,
    store,
    sums_up,
    where,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(windows.Segments):
    releases: Float32s  # [node]
    since_departure: Float32s
    last_departure: Float32s


def allocate(problem: BareProblem, sizes: Sizes) -> dict[str, Any]:
    releases = np.zeros(len(problem.orders), np.float32)
    return {"releases": releases, **sizes.columns(problem.has_releases, "since_departure", "last_departure")}


@inlined
def prepare(problem: BareProblem, space: Segments) -> None:
    if problem.has_releases:
        for node in range(problem.node_count):
            space.releases[node] = problem.orders[node].release


@inlined
def summarise_trip(
    problem: BareProblem, space: Segments, route: Route, first: int, last: int, leaves_by: float
) -> float:
    """Renew one trip's segments, and return its release. This overwrites the start of the next trip."""
    rates = space.rates[route.vehicle]
    release = filled(float32(-math.inf))
    busy = filled(float32(0.0))
    last_departure = filled(leaves_by)
    for at in range(first, last + 1, WIDTH):
        release = where(counting(at) < last, higher(gather(space.releases, space.stop, at), release), release)
        service = load(space.service, at)
        done = busy + sums_up(legs_at(problem, space, rates, at).quickest + service)
        bounds = lower(lowest_up(load(space.due, at) - (done - service)), last_departure)
        store(space.since_departure, at, shifted_up(done, busy))
        store(space.last_departure, at, shifted_up(bounds, last_departure))
        busy = all_last(done)
        last_departure = all_last(bounds)
    return float32(highest_of(release))


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    """Renew the release of each trip. This holds back the departure and each reload, and so comes before `windows`."""
    if not problem.has_releases:
        return 0.0
    vehicle = problem.vehicles[route.vehicle]
    leaves_by = float32(lenient(vehicle.leaves_by))
    last = trip_end(problem, space, route, route.start)
    release = summarise_trip(problem, space, route, route.start, last, leaves_by)
    route.opens = larger(space.rates[route.vehicle].opens, release)
    while last < route.start + route.legs - 1:
        reload = last
        last = trip_end(problem, space, route, reload + 1)
        release = summarise_trip(problem, space, route, reload + 1, last, float32(math.inf))
        if not is_done(problem, stop_at(space, reload + 1)):
            release = larger(release, float32(problem.now))
        opens = float32(problem.depot_hours[stop_at(space, reload), READY])
        space.ready[unsigned(reload)] = larger(opens, release - float32(vehicle.reload_time))
    return broken_if(route.opens > leaves_by)


@inlined
def excess(problem: BareProblem, space: Segments, _: Route, insertion: Insertion, most: Vector) -> Vector:
    if not problem.has_releases:
        return most
    release = space.releases[insertion.customer]
    most = higher(release - load(space.last_departure, insertion.at), most)
    return higher(windows.lateness(space, insertion, release + load(space.since_departure, insertion.at)), most)


RULE = Rule(
    allocate=allocate,
    prepare=prepare,
    summarise=summarise,
    excess=excess,
    is_approximate=lambda problem: problem.has_releases and problem.has_fuel,  # The wage of a later start.
)
