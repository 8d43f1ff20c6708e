"""Windows: service starts within each customer's window, and a route ends before its depot or shift closes.

Both summaries are at top speed. The forward one is a stop's `leave`, and the backward one its `latest`.
They lie in the stop's own record, so that a position costs one cache line on each side.
"""

import math

from gpusolve_kernels.basis.legs import is_missing
from gpusolve_kernels.basis.problem import SLACK, BareProblem
from gpusolve_kernels.jit import inlined, larger, signed, smaller
from gpusolve_kernels.linked.constraints.unit import Unit
from gpusolve_kernels.linked.links import Insertion, eject, insertion_times, quickest
from gpusolve_kernels.linked.stops import BareWorkspace, Route, Stop


@inlined
def earliest_start(problem: BareProblem, route: Route, a: Stop, b: Stop) -> float:
    return larger(a.leave + quickest(problem, route, a, b), b.ready)


@inlined
def last_to_begin(problem: BareProblem, route: Route, a: Stop, b: Stop, work: float, arrival: float) -> float:
    """The latest start of this much work at `a`, to arrive at `b` by then."""
    seconds = quickest(problem, route, a, b)
    return smaller(arrival - (seconds + work), a.due + SLACK)


@inlined
def push_forward(problem: BareProblem, space: BareWorkspace, route: Route, here: int) -> None:
    """Renew the earliest times after stop `here`, as far as they change."""
    a = space.stops[here]
    while here != route.head + 1:
        here = a.after
        b = space.stops[here]
        leave = earliest_start(problem, route, a, b) + b.service
        if leave == b.leave:
            break
        b.leave = leave
        a = b


@inlined
def pull_back(problem: BareProblem, space: BareWorkspace, route: Route, here: int, whole: bool) -> None:
    """Renew the latest times before stop `here`: all of them, or as far as they change."""
    b = space.stops[here]
    latest = b.latest
    while b.before != route.head:
        a = space.stops[b.before]
        latest = last_to_begin(problem, route, a, b, a.service, latest)
        if not whole and latest == a.latest:
            break
        a.latest = latest
        b = a


@inlined
def extend(problem: BareProblem, space: BareWorkspace, slot: int, a: Stop, b: Stop) -> bool:
    if not problem.has_times:
        return True
    start = earliest_start(problem, space.routes[slot], a, b)
    b.leave = start + b.service
    return start <= b.due + SLACK and not is_missing(problem, start)


@inlined
def finish(problem: BareProblem, space: BareWorkspace, slot: int) -> bool:
    if problem.has_times:
        route = space.routes[slot]
        tail = space.stops[route.head + 1]
        tail.latest = tail.due + SLACK
        pull_back(problem, space, route, route.head + 1, True)
    return True


@inlined
def is_too_far(problem: BareProblem, space: BareWorkspace, stop: Stop, customer: int) -> bool:
    return problem.has_times and stop.leave > problem.nodes[customer].due + SLACK


@inlined
def admits(problem: BareProblem, space: BareWorkspace, insertion: Insertion) -> bool:
    if not problem.has_times:  # Then `trips` makes this test, from a later departure.
        return True
    node = problem.nodes[insertion.customer]
    into, out, _ = insertion_times(problem, space, insertion)
    start = larger(space.stops[insertion.before].leave + into, node.ready)
    is_on_time = start <= node.due + SLACK
    return is_on_time & (start + (node.service + out) <= space.stops[insertion.after].latest)


@inlined
def insert(problem: BareProblem, space: BareWorkspace, insertion: Insertion) -> None:
    if problem.has_times:
        route = space.routes[insertion.slot]
        new = space.stops[insertion.customer]
        new.leave = math.inf  # No time of a feasible route equals these, so neither pass stops here.
        new.latest = -math.inf
        push_forward(problem, space, route, insertion.before)
        pull_back(problem, space, route, insertion.after, False)


@inlined
def repair(problem: BareProblem, space: BareWorkspace, slot: int, most_pending: int) -> None:
    """Eject the customers whom the route reaches too late."""
    if not problem.has_times:
        return
    route = space.routes[slot]
    here = route.head
    while space.stops[here].after != route.head + 1 and space.state.pending <= most_pending:
        following = space.stops[here].after
        is_on_time = extend(problem, space, slot, space.stops[here], space.stops[following])
        if is_on_time:
            here = following
        else:
            if route.gap == following:
                route.gap = here
            eject(problem, space, signed(following))


UNIT = Unit(
    extend=extend,
    finish=finish,
    is_too_far=is_too_far,
    admits=admits,
    insert=insert,
    repair=repair,
)
