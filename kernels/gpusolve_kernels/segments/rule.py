"""What a rule offers the search.

Every hook but `allocate` and `is_approximate` is a kernel function. The search's hooks take the problem and the route
arrays first. A rule leaves out the hooks that it has no use for, and returns at once where a problem lacks it.

Segments may be optimistic, and must never forbid a route that is feasible: the exact evaluator has the last word.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.jit import inlined
from gpusolve_kernels.segments.legs import Insertion, Span
from gpusolve_kernels.vectors import Vector


class Rule(NamedTuple):
    # (problem, sizes): the rule's own columns and tables, by their names in its `Segments`.
    allocate: Callable[..., dict[str, Any]] | None = None

    prepare: Callable[..., None] | None = None  # (): fill those tables, whatever they hold, from a subproblem

    # (route): renew the segments of every prefix and suffix. Returns the rule's cost, or infinity if it is broken.
    summarise: Callable[..., float] | None = None

    # Inserting a customer, from the coarsest test to the finest. The last three join the segments on both sides of
    # eight legs. Each is given what the rules before it have made, and returns that with its own part.
    may_serve: Callable[..., bool] | None = None  # (route, customer): whether any position might do
    bracket: Callable[..., Span] | None = None  # (route, customer, span): leave out the legs that cannot
    adjust: Callable[..., Insertion] | None = None  # (route, insertion): change its times
    excess: Callable[..., Vector] | None = None  # (route, insertion, excess): the most by which a limit is passed
    delta_cost: Callable[..., Vector] | None = None  # (route, insertion, cost)
    least_cost: Callable[..., float] | None = None  # (service): a bound on what the orders that are still out will add

    # Whether `excess` may miss something. The best few positions are then tried, and summarised as whole routes.
    is_approximate: Callable[..., bool] | None = None  # (problem)
    # (route): whether its summary may miss something too, so that the exact evaluator must price each trial.
    needs_evaluator: Callable[..., bool] | None = None

    # (route): add or drop the stops that serve no order, and that its new orders call for.
    complete: Callable[..., None] | None = None

    # Ejecting stops from a touched route. `repair` gives up once more than `most_removed` orders are out.
    repair: Callable[..., None] | None = None  # (route, most_removed): after it has new stops or a new vehicle
    tidy: Callable[..., None] | None = None  # (route): after any removal
    widen: Callable[..., None] | None = None  # (route): after a ruin's strings, to take more stops along
    finish: Callable[..., None] | None = None  # (route): after the last insertion, for what holds only of whole routes

    # For the exact evaluator, with the problem alone for a first argument. Each gives the amount by which a limit is
    # passed, in float64.
    route_excess: Callable[..., float] | None = None  # (vehicle type, stops, totals): from the totals at top speed
    schedule_excess: Callable[..., float] | None = None  # (vehicle type, schedule, totals): stop by stop
    excess_as_driven: Callable[..., float] | None = None  # (vehicle type, stops, totals, schedule, optimised)
    bar_breaks: Callable[..., None] | None = None  # (vehicle, schedule, last): mark the legs that allow none

    # A limit on times that a later departure, a higher speed or another leg for a break may keep. The evaluator then
    # chooses those. The last two are given (schedule, last), where an entry's `time` is its start of service.
    limits_timetable: Callable[..., bool] | None = None  # (): whether the problem has one
    timetable_excess: Callable[..., float] | None = None
    blame_breaks: Callable[..., None] | None = None  # Mark the legs where a break adds to that excess.


@inlined
def over(value: float, limit: float) -> float:
    return value - limit if value > limit + SLACK else 0.0
