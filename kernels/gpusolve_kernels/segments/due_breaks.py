"""Breaks that are taken only when due.

The segments of `windows` give a route's last departure and its first end. If neither escapes a break, the route must
have a leg for it, and pays for it. The exact evaluator weighs escaping a break against taking it.
"""

import math

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.visits import DUE, READY
from gpusolve_kernels.jit import float32, float64, inlined, unsigned
from gpusolve_kernels.segments.allocation import lenient
from gpusolve_kernels.segments.arrays import Route
from gpusolve_kernels.segments.breaks import fits_a_leg
from gpusolve_kernels.segments.legs import quickest_at
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.segments.windows import Segments


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    if not problem.has_due_breaks:
        return 0.0
    vehicle = problem.vehicles[route.vehicle]
    rates = space.rates[route.vehicle]
    last = route.start + route.legs - 1
    first_end = float64(space.leave[unsigned(last)] + quickest_at(problem, space, rates, last))
    last_departure = float64(space.latest[unsigned(route.start)] - quickest_at(problem, space, rates, route.start))
    last_departure = min(last_departure, vehicle.leaves_by)
    for number in range(vehicle.first_break, vehicle.first_break + vehicle.breaks):
        windows = problem.break_windows[number]
        is_spanned = last_departure <= windows[0, READY] and first_end >= lenient(windows[-1, DUE])
        if problem.break_is_when_due[number] and is_spanned:
            if not fits_a_leg(problem, space, route, number):
                return math.inf
            route.pause += float32(problem.break_lengths[number])
    return 0.0


RULE = Rule(summarise=summarise)
