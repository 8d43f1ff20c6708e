"""Traffic in a route's cost: each leg takes as long as it does at its time of day.

The clock runs from the departure that was best when the route was last priced. A new leg is taken to lie wholly in the
period in which the leg that it replaces begins.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.traffic import arrival_from, class_of, period_at
from gpusolve_kernels.jit import float64, inlined, kernel_function, larger, smaller, unsigned
from gpusolve_kernels.records import Float32s, Integers
from gpusolve_kernels.segments.allocation import Sizes, float32s
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.legs import Insertion, Legs, origin_of, quickest_at, stop_at
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.vectors import WIDTH, Vector, higher, load


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    period: Integers  # In which the leg begins.
    slowdowns: Float32s  # For scratch: a vector for the legs into a customer, and one for those out of it.


def allocate(problem: BareProblem, sizes: Sizes) -> dict[str, Any]:
    period = sizes.columns(problem.has_traffic, "period")["period"]
    return {"period": period.view(np.int32), "slowdowns": float32s(2 * WIDTH)}


@kernel_function
def _time_legs(problem: BareProblem, space: Segments, route: Route) -> None:
    rates = space.rates[route.vehicle]
    clock = float64(larger(route.departure, route.opens))
    for at in range(route.start, route.start + route.legs):
        entry = unsigned(at)
        road = class_of(problem, origin_of(problem, space, route, at), stop_at(space, at))
        period = period_at(problem, clock)
        arrival, _ = arrival_from(problem, road, period, clock, float64(quickest_at(problem, space, rates, at)))
        seconds = larger(arrival - clock, float64(space.leg[entry] * rates.pace))
        space.period[entry] = period
        space.cruising[entry] = seconds
        start = smaller(larger(clock + seconds, float64(space.ready[entry])), float64(space.due[entry]))
        clock = start + float64(space.service[entry])


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    if problem.has_traffic and problem.has_fuel:
        _time_legs(problem, space, route)
    return 0.0


@inlined
def _slowed(legs: Legs, slowdown: Vector) -> Legs:
    return Legs(legs.length, legs.quickest, higher(legs.quickest * slowdown, legs.cruising))


@inlined
def adjust(problem: BareProblem, space: Segments, route: Route, insertion: Insertion) -> Insertion:
    if not (problem.has_traffic and problem.has_fuel):
        return insertion
    at, customer, service, into, out, bypass = insertion
    for lane in range(min(WIDTH, route.start + route.legs - at)):
        period = unsigned(space.period[unsigned(at + lane)])
        origin = origin_of(problem, space, route, at + lane)
        space.slowdowns[lane] = problem.slowdowns[class_of(problem, origin, customer), period]
        space.slowdowns[WIDTH + lane] = problem.slowdowns[
            class_of(problem, customer, stop_at(space, at + lane)), period
        ]
    into = _slowed(into, load(space.slowdowns, 0))
    out = _slowed(out, load(space.slowdowns, WIDTH))
    return Insertion(at, customer, service, into, out, bypass)


RULE = Rule(allocate=allocate, summarise=summarise, adjust=adjust)
