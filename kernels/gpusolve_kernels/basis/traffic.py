"""A leg in traffic. A vehicle changes speed when a period ends, so leaving later never arrives earlier.

The model is that of Ichoua, Gendreau and Potvin (2003). A leg's `free` seconds are those in its quickest period, so
whatever knows nothing of traffic has a lower bound.
"""

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.jit import inlined, unsigned

INSTANT = 1e-9  # A time this close to a period's end is in the next one.


@inlined
def class_of(problem: BareProblem, a: int, b: int) -> int:
    return unsigned(problem.road_classes[a, b]) if len(problem.road_classes) > 1 else unsigned(0)


@inlined
def period_at(problem: BareProblem, time: float) -> int:
    period = 0
    while period + 1 < len(problem.period_ends) and problem.period_ends[period] <= time + INSTANT:
        period += 1
    return period


@inlined
def arrival_from(problem: BareProblem, road: int, period: int, leave: float, free: float) -> tuple[float, int]:
    """When a leg ends and in which period, if it is begun in this one."""
    while True:
        slowdown = problem.slowdowns[road, period]
        end = problem.period_ends[period]
        arrival = leave + free * slowdown
        if arrival + INSTANT < end or period + 1 == len(problem.period_ends):
            return arrival, period
        free -= (end - leave) / slowdown
        leave = end
        period += 1


@inlined
def arrival_after(problem: BareProblem, a: int, b: int, leave: float, free: float) -> float:
    if not problem.has_traffic:
        return leave + free
    arrival, _ = arrival_from(problem, class_of(problem, a, b), period_at(problem, leave), leave, free)
    return arrival


@inlined
def departure_for(problem: BareProblem, a: int, b: int, arrival: float, free: float) -> float:
    """The last departure with which a leg ends by this arrival."""
    road = class_of(problem, a, b)
    period = period_at(problem, arrival)
    while True:
        slowdown = problem.slowdowns[road, period]
        leave = arrival - free * slowdown
        if period == 0 or leave >= problem.period_ends[period - 1]:
            return leave
        period -= 1
        free -= (arrival - problem.period_ends[period]) / slowdown
        arrival = problem.period_ends[period]


@inlined
def effort(problem: BareProblem, road: int, start: float, end: float) -> tuple[float, float]:
    """The free seconds that are covered between two times, and the same with each speed cubed."""
    period = period_at(problem, start)
    covered = cubes = 0.0
    while start < end:
        until = min(problem.period_ends[period], end)
        speed = 1.0 / problem.slowdowns[road, period]
        covered += speed * (until - start)
        cubes += speed * speed * speed * (until - start)
        start = until
        period += 1
    return covered, cubes
