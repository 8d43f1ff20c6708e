"""Breaks: each needs a leg that is driven within its window, and has its length to spare.

The segments of `windows` tell that exactly for one break. Several may not all fit though each does, which only the
exact evaluator finds. Their wage is part of `fuel`, which reads the route's `pause`.
"""

import math

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.visits import DUE, READY
from gpusolve_kernels.jit import float32, inlined
from gpusolve_kernels.segments.allocation import lenient
from gpusolve_kernels.segments.arrays import Route
from gpusolve_kernels.segments.legs import legs_at
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.segments.windows import Segments
from gpusolve_kernels.vectors import WIDTH, anywhere, counting, higher, load


@inlined
def fits_a_leg(problem: BareProblem, space: Segments, route: Route, number: int) -> bool:
    """Whether a break fits in any of its windows, with the other breaks left aside."""
    rates = space.rates[route.vehicle]
    length = float32(problem.break_lengths[number])
    end = route.start + route.legs
    for window in range(problem.break_windows.shape[1]):
        ready = float32(problem.break_windows[number, window, READY])
        due = float32(lenient(problem.break_windows[number, window, DUE]))
        for at in range(route.start, end, WIDTH):
            leave = load(space.leave, at)
            arrival = higher(leave + legs_at(problem, space, rates, at).quickest, ready) + length
            if anywhere((leave <= due) & (arrival <= load(space.latest, at)) & (counting(at) < end)):
                return True
    return False


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    if problem.has_breaks:
        vehicle = problem.vehicles[route.vehicle]
        route.pause = space.rates[route.vehicle].pause
        for number in range(vehicle.first_break, vehicle.first_break + vehicle.breaks):
            if not (problem.break_is_when_due[number] or fits_a_leg(problem, space, route, number)):
                return math.inf
    return 0.0


@inlined
def needs_evaluator(problem: BareProblem, _: Segments, route: Route) -> bool:
    """Whether segments cannot place the breaks: there are several, or traffic or a load may keep one off a leg."""
    if not problem.has_breaks:
        return False
    vehicle = problem.vehicles[route.vehicle]
    if vehicle.breaks != 1:
        return vehicle.breaks > 1
    limits_load = False
    for dimension in range(problem.break_loads.shape[1]):
        limits_load |= problem.break_loads[vehicle.first_break, dimension] < math.inf
    return limits_load or problem.has_traffic


RULE = Rule(summarise=summarise, is_approximate=lambda problem: problem.has_breaks, needs_evaluator=needs_evaluator)
