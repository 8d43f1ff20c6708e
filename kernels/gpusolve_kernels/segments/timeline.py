"""Several windows at a stop, and time-dependent travel: a route's hours, one stop after another.

Neither can be joined by a scan. This makes the columns of `windows` exact for a route as it stands. An insertion is
still judged by the hull of its windows and by free-flowing legs, and so has to be tried.
"""

import math

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.traffic import arrival_after, departure_for
from gpusolve_kernels.basis.visits import first_start, last_start
from gpusolve_kernels.jit import float64, inlined, kernel_function, larger, unsigned
from gpusolve_kernels.segments.allocation import FLOAT32_ERROR, lenient
from gpusolve_kernels.segments.arrays import Route
from gpusolve_kernels.segments.legs import origin_of, quickest_at, stop_at
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.segments.windows import Segments


@inlined
def applies(problem: BareProblem) -> bool:
    return problem.has_several_windows or problem.has_traffic


@inlined
def push_forward(problem: BareProblem, space: Segments, route: Route) -> bool:
    """Renew the earliest times. Returns whether the route is on time."""
    rates = space.rates[route.vehicle]
    leave = float64(route.opens)
    is_on_time = True
    for at in range(route.start, route.start + route.legs):
        entry = unsigned(at)
        stop = stop_at(space, at)
        free = float64(quickest_at(problem, space, rates, at))
        space.leave[entry] = leave
        arrival = arrival_after(problem, origin_of(problem, space, route, at), stop, leave, free)
        ready = first_start(problem, stop, float64(space.ready[entry]), arrival * (1.0 - FLOAT32_ERROR))
        start = larger(arrival, ready)
        is_on_time &= start <= space.due[entry]
        leave = start + float64(space.service[entry])
    return is_on_time


@inlined
def pull_back(problem: BareProblem, space: Segments, route: Route) -> None:
    """Renew the latest times."""
    rates = space.rates[route.vehicle]
    latest = float64(rates.closes)
    for at in range(route.start + route.legs - 1, route.start, -1):
        before = unsigned(at - 1)
        origin = stop_at(space, at - 1)
        free = float64(quickest_at(problem, space, rates, at))
        leave = (
            departure_for(problem, origin, stop_at(space, at), latest, free) if problem.has_traffic else latest - free
        )
        latest = last_start(problem, origin, float64(space.due[before]), leave - float64(space.service[before]))
        space.latest[before] = lenient(latest)


@kernel_function
def _follow(problem: BareProblem, space: Segments, route: Route) -> float:
    if not push_forward(problem, space, route):
        return math.inf
    pull_back(problem, space, route)
    return 0.0


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    return _follow(problem, space, route) if problem.has_several_windows or problem.has_traffic else 0.0


@inlined
def needs_evaluator(problem: BareProblem, _: Segments, route: Route) -> bool:
    """Whether the segments are too rough to price a route.

    The wage follows only the hull of the windows, and a limit on driving only free-flowing legs.
    """
    limits_driving = problem.has_traffic and problem.vehicles[route.vehicle].max_driving < math.inf
    return limits_driving or (problem.has_several_windows and problem.has_fuel)


RULE = Rule(summarise=summarise, is_approximate=applies, needs_evaluator=needs_evaluator)
